"""Programs that `isolation` runs. They import nothing of Headwater, so they start at once."""
