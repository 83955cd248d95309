"""What the residuals tell: faulty readings, and a model or a λ that does not fit."""
