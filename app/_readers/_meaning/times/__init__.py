"""From when, and in what, the times are counted."""
