"""One file for each format. `opening` tells them apart by their bytes."""
