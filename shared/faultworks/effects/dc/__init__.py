"""Rigid d.c. conductors (IEC 61660-2)."""
