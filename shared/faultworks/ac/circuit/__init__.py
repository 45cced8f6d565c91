"""From a study to its factorised sequence networks."""
