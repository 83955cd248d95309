"""From a source to the readings, with the exact adjoint. No weights, readings or settings."""
