"""Jobs of the kind that real sites bring: their speed, and how it goes with size and cores."""
