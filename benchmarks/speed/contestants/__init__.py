"""Each contestant has `solve(case, answer)`, which starts from the bare arrays."""
