"""An unknown release: the sources and their rates over time."""
