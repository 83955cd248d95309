"""The routes, by subject. `common` holds the parameters that they share."""
