"""Studies in our own format: as documents, and as sheets."""
