"""When protective devices trip, in which order, and whether they do so as they should."""
