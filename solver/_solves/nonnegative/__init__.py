"""The minimum over sources with f ≥ 0 at every node, by active sets."""
