"""One module per resource."""

from faultworks_api.routes import (
    audit,
    docs,
    findings,
    health,
    metrics,
    networks,
    pages,
    project_findings,
    projects,
    reports,
    request_log,
    results,
    schedules,
    studies,
    tokens,
    webhooks,
)

BLUEPRINTS = (
    audit.blueprint,
    docs.blueprint,
    findings.blueprint,
    health.blueprint,
    metrics.blueprint,
    networks.blueprint,
    pages.blueprint,
    project_findings.blueprint,
    projects.blueprint,
    reports.blueprint,
    results.blueprint,
    schedules.blueprint,
    studies.blueprint,
    tokens.blueprint,
    webhooks.blueprint,
)

# Each is given the application, and adds hooks that see every request.
HOOKS = (metrics.install, pages.install, request_log.install)
