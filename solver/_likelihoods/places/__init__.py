"""What all readings of one place have in common: the model's error there, and an offset."""
