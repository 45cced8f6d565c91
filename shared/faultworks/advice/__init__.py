"""What to do next: remedies for failures, and the room for new plant."""
