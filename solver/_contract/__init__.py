"""The request, the result, the errors and the limits: what every package shares.

Nothing is imported here, since `import solver` passes through and must not load NumPy.
"""
