"""The forward model: from a source to the readings, with its exact adjoint."""
