"""Headwater beside other ways to solve the same discrete problem, and how its cost grows.

hIPPYlib runs under another Python, which has NumPy but not Headwater. So `case`, `lap` and `rule`
import nothing else.
"""
