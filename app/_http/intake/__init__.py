"""From the bytes of a request to its parts: `bodies` receives them, and `parts` splits them."""
