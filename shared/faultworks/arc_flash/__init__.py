"""Incident energy of arcs: IEEE 1584-2018 for a.c. equipment, and NFPA 70E's annex D.5 for d.c."""
