"""Faults in other switching states of a network, from the factorisation of one."""
