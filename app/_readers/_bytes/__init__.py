"""Step 1: a file's bytes as text or JSON, within the limits on size and memory."""
