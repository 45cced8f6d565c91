"""The Celery app, its queues, and the messages that call workers.

On `work` and `reports`, a message says only that tasks wait. The worker that gets it claims from the store whichever
task's turn it is. So priorities and fair shares are decided when a worker comes free, and a lost or repeated message
harms nothing.
"""

import logging
import ssl
import threading
from functools import cached_property
from typing import Any
from urllib.parse import quote

import redis
from redis.connection import parse_url

from faultworks_jobs.errors import StoreUnavailableError
from faultworks_jobs.server import sentinel
from faultworks_jobs.server.connection import PREFIX, TIMEOUTS
from faultworks_jobs.settings import Settings

WORK, REPORTS, WEBHOOKS, CHORES = "work", "reports", "webhooks", "chores"

_BROKER_PREFIX = f"{PREFIX}celery:"

# Each worker that finds more tasks waiting calls this many others, so a large study soon reaches them all.
_CALLS = 2

_log = logging.getLogger(__name__)


def task_name(queue: str) -> str:
    """That of the task which the messages of a queue start."""
    return f"faultworks.{queue}"


def messages_key(queue: str) -> str:
    return _BROKER_PREFIX + queue


def celery_app(settings: Settings) -> Any:
    from celery import Celery

    app = Celery("faultworks", set_as_current=False)
    group = sentinel.group_of(settings.redis_url)
    url, tls = (group.broker_url(), None) if group else _broker(settings.redis_url)
    app.conf.update(
        # Unlike broker_url, these two are not overridden by a CELERY_BROKER_URL meant for another program.
        broker_read_url=url,
        broker_write_url=url,
        broker_use_ssl=tls,
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        broker_channel_error_retry=True,
        # Redis keeps no record of the messages in hand. None needs to come back, since the reconciler and beat call
        # again; and kombu ends the worker if it has to update that record over a connection that was lost.
        broker_transport_options={"global_keyprefix": _BROKER_PREFIX, "ack_emulation": False, "max_retries": 1}
        | TIMEOUTS
        | ({} if url.startswith("redis+socket") else {"socket_keepalive": True})
        | ({"master_name": group.name, "sentinel_kwargs": group.sentinel_options()} if group else {}),
        task_default_queue=WORK,
        task_ignore_result=True,
        task_publish_retry=False,
        # Together these keep a busy worker from holding a message that an idle one could act on.
        task_acks_late=True,
        worker_prefetch_multiplier=1,
    )
    return app


class Bell:
    """Tells workers that tasks wait."""

    def __init__(self, settings: Settings, client: redis.Redis) -> None:
        self._settings, self._redis = settings, client
        self._producer: Any = None  # Our own, since Celery's pool would keep a connection that leads to a replica.
        self._sending = threading.Lock()

    def ring(self, queue: str = WORK) -> None:
        """Never raises: the work is stored already, and the reconciler rings for whatever still waits."""
        try:
            if not self._redis.llen(messages_key(queue)):
                for _ in range(_CALLS):
                    self.send(queue, task_name(queue))
        except Exception as error:
            _log.warning("Could not call the workers; the reconciler will: %s", error)

    def send(self, queue: str, task: str, **arguments: str) -> None:
        """One message. A failure drops the connection, which after a switchover may lead to the old primary."""
        with self._sending:
            try:
                self._producer = self._producer or self._celery.amqp.Producer(self._celery.connection_for_write())
                self._celery.send_task(task, kwargs=arguments, queue=queue, producer=self._producer)
            except Exception as error:
                failed, self._producer = self._producer, None
                if failed:
                    failed.connection.collect()
                raise StoreUnavailableError(f"Redis took no message: {error}") from error

    @cached_property
    def _celery(self) -> Any:
        return celery_app(self._settings)


def _broker(redis_url: str) -> tuple[str, dict[str, Any] | None]:
    """The server of a redis-py URL as Celery names it. Left to itself, Celery would not check a certificate."""
    parts = parse_url(redis_url)
    login = f"{quote(parts.get('username', ''), safe='')}:{quote(parts.get('password', ''), safe='')}@"
    login, database = login.removeprefix(":@"), parts.get("db", 0)
    if "path" in parts:
        return f"redis+socket://{login}{quote(parts['path'])}?virtual_host={database}", None
    host = parts.get("host", "localhost")
    address = f"{login}{f'[{host}]' if ':' in host else host}:{parts.get('port', 6379)}/{database}"
    if not redis_url.startswith("rediss:"):
        return f"redis://{address}", None
    tls = {name: value for name, value in parts.items() if name.startswith("ssl_")}
    return f"rediss://{address}", {"ssl_cert_reqs": ssl.CERT_REQUIRED} | tls
