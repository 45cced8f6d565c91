"""What a study may leave unsaid, and the ends of its plausible range."""
