"""Step 5: the request that an upload amounts to, or a preview of it."""
