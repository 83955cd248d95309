"""How close each option comes to sources that are known."""
