"""One module per command or group. Each defines `register(app)`, and imports what is heavy inside its functions."""

# The headings of `--help`, and under each its commands with their modules. Only the module of a command that is called
# is imported.
COMMANDS = {
    "Commands for studies": {"run": "run", "check": "check", "diff": "diff", "labels": "labels", "demo": "demo"},
    "Commands for input": {"template": "template", "convert": "convert", "catalog": "catalog", "schema": "schema"},
    "Commands that use a service": {
        "submit": "submit",
        "studies": "studies",
        "network": "network",
        "schedule": "schedule",
        "project": "project",
        "token": "token",
    },
    "Commands for findings": {"approve": "approve", "findings": "findings"},
    "Commands that run a service": {
        "serve": "serve",
        "api": "serve",
        "worker": "serve",
        "worker-health": "serve",
        "drain": "drain",
        "backup": "backup",
        "restore": "backup",
    },
}
