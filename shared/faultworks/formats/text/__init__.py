"""From bytes to text, names and numbers, within the size limits."""
