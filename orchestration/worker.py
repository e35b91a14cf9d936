"""The Celery app of a worker: dagster-celery's, on the Redis that DAYAHEAD_REDIS_URL names."""

import os
import sys
from pathlib import Path

from orchestration.environment import MARKET_VARIABLE, set_defaults
from orchestration.network_disk import lacking_options

set_defaults()
if (_market := os.environ.get(MARKET_VARIABLE)) and (_lacking := lacking_options(Path(_market))):
    sys.exit(f"Workers could lose each other's days on {_market}. Mount it with {','.join(_lacking)}.")

import dagster_celery.app  # noqa: E402  (numpy reads the defaults as it loads)

import orchestration.preload  # noqa: E402, F401

app = dagster_celery.app.app
app.conf.update(
    broker_url=os.environ["DAYAHEAD_REDIS_URL"],
    result_backend=os.environ["DAYAHEAD_REDIS_URL"],
    worker_max_tasks_per_child=1,  # a process a day returns its memory
    worker_prefetch_multiplier=1,
    # A day is claimed only by a free slot. Dagster, not the broker, repeats one whose worker died.
    worker_disable_prefetch=True,
    task_acks_late=False,
)
