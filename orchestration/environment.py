"""Process-wide defaults that libraries read once, when they load."""

import os

MARKET_VARIABLE = "DAYAHEAD_MARKET"

_DEFAULTS = {
    # Sparse solves with many right-hand sides run tens of times slower on several BLAS threads.
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
    "DAGSTER_DISABLE_TELEMETRY": "1",
    "GX_ANALYTICS_ENABLED": "false",
}


def set_defaults() -> None:
    """Call before numpy loads. What the user has set stays."""
    for name, value in _DEFAULTS.items():
        os.environ.setdefault(name, value)


def cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
