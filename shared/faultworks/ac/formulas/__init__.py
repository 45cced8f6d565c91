"""IEC 60909 as pure functions over arrays."""
