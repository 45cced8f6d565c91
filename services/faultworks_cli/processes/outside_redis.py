"""What a starting process says about a Redis that it does not run itself."""

import logging

from faultworks_jobs.errors import StoreUnavailableError
from faultworks_jobs.server.checks import risks
from faultworks_jobs.server.connection import connect
from faultworks_jobs.settings import Settings

_log = logging.getLogger(__name__)


def warn_of_risks(settings: Settings) -> None:
    """A Redis that is down is only reported: it may well be starting at the same time."""
    try:
        with connect(settings) as client:
            for risk in risks(client):
                _log.warning("%s", risk)
    except StoreUnavailableError as error:
        _log.warning("%s (FAULTWORKS_REDIS_URL), so its eviction and persistence were not checked", error.message)
