"""HTTP routes, command line, web page and file formats. Nothing here is a Python interface."""
