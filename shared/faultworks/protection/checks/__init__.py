"""The rows of `protection_checks`."""
