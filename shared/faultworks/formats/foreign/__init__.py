"""The models of other programs, and what their readers share."""
