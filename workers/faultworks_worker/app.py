"""For Celery's own tools, with FAULTWORKS_REDIS_URL set: `celery -A faultworks_worker.app inspect active`."""

from faultworks_jobs.server.broker import celery_app
from faultworks_jobs.settings import Settings

app = celery_app(Settings.from_environment())
