"""The file that gives the domain."""
