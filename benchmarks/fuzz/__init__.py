"""A seeded fuzzer of the readers of uploads."""
