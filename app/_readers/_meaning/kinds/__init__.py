"""Rows of several kinds, which must not be solved as one."""
