"""Connection capacity: how much plant a bus can take before any bus reaches its limit."""
