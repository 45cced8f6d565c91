"""The loads and checks of d.c. devices."""
