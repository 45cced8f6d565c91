"""Stored networks that are studied on a timetable, or whenever a new version arrives."""
