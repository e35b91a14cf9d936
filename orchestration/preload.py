"""Importing this loads every library that a run needs, once, for the processes that are then forked to share."""

from importlib import import_module

for module in "orchestration.job", "quality.validation", "quality.audit", "pandapower":
    import_module(module)
