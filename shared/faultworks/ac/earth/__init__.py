"""The earth potential of stations (IEC 60909-3), for any earth fault in the network."""
