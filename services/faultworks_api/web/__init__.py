"""The web pages: rendered on the server, with one stylesheet and a little script that they also work without."""

from faultworks_api.web import (
    arc_flash,
    comparison,
    diagram,
    downloads,
    new_study,
    overview,
    protection,
    report_details,
    sign_in,
    studies,
    tables,
    verdict,
    what_if,
)
from faultworks_api.web.shell import blueprint

# Importing a module of views adds its routes to the blueprint.
__all__ = [
    "arc_flash",
    "blueprint",
    "comparison",
    "diagram",
    "downloads",
    "new_study",
    "overview",
    "protection",
    "report_details",
    "sign_in",
    "studies",
    "tables",
    "verdict",
    "what_if",
]
