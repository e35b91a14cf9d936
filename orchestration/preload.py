"""Importing this loads every library that a run needs, once, for the processes that are then forked to share."""

import orchestration.job  # noqa: F401
from quality.checks import preload

preload()
