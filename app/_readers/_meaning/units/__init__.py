"""What the numbers are in."""
