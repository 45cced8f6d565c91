"""The checks of a.c. devices: ratings against the currents through them."""
