"""The weighted sum of squares between a source's readings and the real ones."""
