"""Step 2: what one cell or heading says: a number, a date, a marker, a role."""
