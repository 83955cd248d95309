"""The working tree beside another commit, on the same seeded requests."""
