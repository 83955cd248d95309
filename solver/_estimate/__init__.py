"""The loops around the inner problem. Outermost first: the mesh, the weights, λ."""
