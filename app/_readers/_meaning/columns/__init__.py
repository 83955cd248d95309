"""Which column is read as what."""
