"""Functions of place or time, from numbers, formulas and samples."""
