"""The faults that load each a.c. device and conductor."""
