"""A project's findings across its networks: their lists, changes, history and reviews, and the study of record."""
