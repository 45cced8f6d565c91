"""The currents of the loads, at the defaults and at the ends of the ranges."""
