"""Regularised solves: from a penalty and λ to a source. All is dimensionless here."""
