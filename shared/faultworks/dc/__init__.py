"""Short-circuit currents in d.c. auxiliary installations (IEC 61660-1). Everything here is in SI units.

Clauses, formulas and figures are those of IEC 61660-1:1997, as the worked example in IEC TR 61660-3 cites them.
"""
