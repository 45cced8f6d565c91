"""What users store: studies, their results, and networks."""
