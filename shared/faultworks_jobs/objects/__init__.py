"""The object store, which holds what is too large for Redis: a folder, or a bucket of S3."""
