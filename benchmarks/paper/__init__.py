"""Section 4 of Chen, Zhang and Zou (2022), and the orders that its theorems give.

Each part has `measure`, whose defaults are the full size, and `rows` and `draw` for its outcome.
"""
