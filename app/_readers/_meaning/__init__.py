"""Step 4: which column is what, and where on the map the readings and the domain lie."""
