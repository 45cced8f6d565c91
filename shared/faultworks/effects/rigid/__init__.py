"""Rigid a.c. conductors (IEC 60865-1)."""
