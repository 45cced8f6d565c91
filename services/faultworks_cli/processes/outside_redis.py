"""What a starting process says about a Redis that it does not run itself."""

import logging

from faultworks_jobs.errors import StoreUnavailableError
from faultworks_jobs.server.checks import refuse_cluster, risks
from faultworks_jobs.server.connection import connect
from faultworks_jobs.settings import Settings

_log = logging.getLogger(__name__)


def check_server(settings: Settings) -> None:
    """Refuses a Cluster, and warns of risks. A Redis that is down is only reported: it may be starting too."""
    try:
        with connect(settings) as client:
            refuse_cluster(client)
            for risk in risks(client):
                _log.warning("%s", risk)
    except StoreUnavailableError as error:
        _log.warning("%s (FAULTWORKS_REDIS_URL), so its eviction and persistence were not checked", error.message)
