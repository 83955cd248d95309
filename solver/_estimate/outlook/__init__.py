"""The answer carried on to other places and times."""
