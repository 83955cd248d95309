"""The numbers in the columns of coordinates → the places that they are meant to be."""
