"""The faults that load each a.c. device, and the currents through it."""
