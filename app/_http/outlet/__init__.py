"""Answers of any size, in little memory: `shelf` holds them as files, and `sending` sends those."""
