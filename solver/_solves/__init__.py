"""The inner problem, linear and Gaussian: from a misfit, a penalty and λ to a source.

All is dimensionless here.
"""
