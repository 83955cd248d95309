"""The chosen columns' cells as arrays."""
