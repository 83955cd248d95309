"""The loop over unknown properties: their likeliest values, and draws of all that fit."""
