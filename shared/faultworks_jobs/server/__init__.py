"""The way to Redis: the connection, its scripts and the Celery broker."""
