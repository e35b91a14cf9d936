"""Give the memory of a finished solve back to the system."""

import ctypes
import sys
from contextlib import suppress


def release_free_memory() -> None:
    """glibc would keep it, which after a 10,000-bus commitment is 0.9 GiB that the checks' process could use."""
    if sys.platform == "linux":
        with suppress(AttributeError):  # another C library
            ctypes.CDLL(None).malloc_trim(0)
