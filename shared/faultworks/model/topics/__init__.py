"""The topics of the study format. A module that defines `TOPIC` adds its fields and rules."""
