"""The stores and settings that routes work with."""

from flask import current_app

from faultworks.errors import FaultworksError
from faultworks.formats.text.limits import INPUT_BYTES
from faultworks_api.identity.provider import IdentityProvider
from faultworks_api.rate_limit import RateLimit
from faultworks_jobs.access.audit import Audit
from faultworks_jobs.access.projects import Projects
from faultworks_jobs.access.tokens import Tokens
from faultworks_jobs.findings.browsing import Listings
from faultworks_jobs.schedules.store import Schedules
from faultworks_jobs.settings import Settings
from faultworks_jobs.stored.networks import Networks
from faultworks_jobs.stored.report_details import ReportDetails
from faultworks_jobs.stored.studies import Studies
from faultworks_jobs.webhooks.allow_list import AllowList
from faultworks_jobs.webhooks.sender import retry_delays
from faultworks_jobs.webhooks.store import Webhooks

SHORTEST_TOKEN = 24


class Service:
    """Reads its settings at once, so that a bad one stops the start; connects to Redis on first use."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.studies = Studies(settings)
        self.redis = self.studies.redis
        self.audit = Audit(self.redis)
        self.listings = Listings(self.redis)
        self.networks = Networks(self.redis)
        self.projects = Projects(self.redis, settings)
        self.rate_limit = RateLimit(self.redis)
        self.report_details = ReportDetails(self.redis)
        self.schedules = Schedules(self.redis)
        self.tokens = Tokens(self.redis)
        self.webhooks = Webhooks(self.redis)
        self.webhook_targets = AllowList(settings)
        retry_delays(settings)  # Only workers use them, but in the background, where a bad value is easily missed.
        self.max_upload_bytes = settings.whole("MAX_UPLOAD_BYTES", INPUT_BYTES, least=1)
        self.identity_provider = IdentityProvider(settings)
        self.admin_token = settings.text("ADMIN_TOKEN")
        if 0 < len(self.admin_token) < SHORTEST_TOKEN:
            raise FaultworksError(f"FAULTWORKS_ADMIN_TOKEN needs at least {SHORTEST_TOKEN} random characters")


def service() -> Service:
    """That of the application serving this request."""
    found: Service = current_app.extensions["faultworks"]
    return found
