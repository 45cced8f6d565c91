"""One module per command or group. Each defines `register(app)`, and imports what is heavy inside its functions."""

from faultworks_cli.commands import (
    backup,
    catalog,
    check,
    convert,
    demo,
    diff,
    network,
    project,
    run,
    schema,
    serve,
    submit,
    template,
    token,
)

# In the order of `--help`.
COMMANDS = (run, check, template, convert, catalog, schema, diff, demo, serve, submit, network, project, token, backup)
