"""From a probe to its currents."""
