"""Each part of a decoded request in its own type, with no check of one against another."""
