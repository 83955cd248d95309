"""Total variation, by Newton steps that each solve a quadratic problem."""
