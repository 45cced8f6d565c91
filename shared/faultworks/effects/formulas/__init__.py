"""Geometry, beams and heating, which hold for alternating and direct current alike."""
