"""The search for what cures each failure. Nothing is offered that a full calculation has not confirmed."""
