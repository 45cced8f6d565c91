"""Geometry, beams and heating, which hold for alternating and direct current alike.

Numbers in IEC 61660-2:1997 are as IEC TR 61660-3 cites them. The text of IEC 60865-1 was not available, so the formulas
that come from it alone have no number here; docs/methods/busbars.md says what checks them.
"""
