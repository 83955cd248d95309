"""Programs that `_isolation` runs. They import nothing of Headwater, so they start at once."""
