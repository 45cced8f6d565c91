"""Flexible a.c. spans (IEC 60865-1)."""
