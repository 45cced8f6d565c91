"""What the two Celery workers share: the one that calculates, and the keeper."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import redis
from celery import bootsteps
from celery.signals import setup_logging
from kombu.transport.redis import Channel

from faultworks_jobs.errors import StoreUnavailableError
from faultworks_jobs.queue.metrics import node_name, report_alive
from faultworks_jobs.server.connection import PREFIX

_PULSE_S = 1.0

_log = logging.getLogger(__name__)


def run_node(app: Any, client: Any, role: str, options: list[str], is_well: Callable[[Any], bool]) -> None:
    """Runs a Celery worker. It reports to Redis from its own event loop, for as long as `is_well(consumer)` holds."""
    name = node_name(role)

    def pulse(consumer: Any) -> None:
        with survived("The report of being alive"):
            if is_well(consumer):
                report_alive(client, name)

    class Pulse(bootsteps.StartStopStep):  # type: ignore[misc]
        requires = ("celery.worker.consumer.tasks:Tasks",)
        _timer: Any = None

        def start(self, consumer: Any) -> None:
            pulse(consumer)
            self._timer = consumer.timer.call_repeatedly(_PULSE_S, pulse, (consumer,))

        def stop(self, consumer: Any) -> None:
            if self._timer:
                self._timer.cancel()

    app.steps["consumer"].add(Pulse)
    # As a connection closes, kombu would put its messages back. `celery_app` says why it must not.
    Channel.do_restore = False
    app.conf.update(
        worker_enable_remote_control=_may_publish(client), worker_cancel_long_running_tasks_on_connection_loss=False
    )
    setup_logging.connect(lambda **_: None, weak=False)  # With a receiver, Celery leaves the log as it is.
    app.worker_main(["--quiet", "worker", "--hostname", name, *options, "--without-gossip", "--without-mingle"])


@contextmanager
def survived(what: str) -> Iterator[None]:
    try:
        yield
    except StoreUnavailableError:
        pass  # Celery logs an absent Redis; once a second for each chore would drown the log.
    except Exception:
        _log.exception("%s broke, and will be tried again", what)


def _may_publish(client: Any) -> bool:
    """Celery's tools need channels, which a login of Redis 7 lacks unless it is given them."""
    try:
        client.publish(f"{PREFIX}celery:probe", "")
    except redis.ResponseError:
        _log.warning("Redis allows no channels, so `celery inspect` and Flower will not see this worker")
        return False
    except StoreUnavailableError:
        pass
    return True
