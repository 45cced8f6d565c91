"""A search over every fault and every plausible value of what a study leaves out. It shares no code with the checks."""
