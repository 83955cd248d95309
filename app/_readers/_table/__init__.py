"""Step 3: rows of cells as a table, whatever the file's format."""
