"""How the audit words what it finds, and how exact it expects numbers to be."""

from collections.abc import Callable, Iterator

import numpy as np

MW_TOLERANCE = 0.01
PRICE_TOLERANCE = 0.001  # $/MWh
MONEY_TOLERANCE = 0.01

Findings = Iterator[str]
Describe = Callable[..., str]  # words for the cell at a position


def where(wrong: np.ndarray, describe: Describe) -> Findings:
    """One finding for all the cells that are `wrong`. `describe` takes the position of the first."""
    count = np.count_nonzero(wrong)
    if count:
        first = np.unravel_index(np.argmax(wrong), np.shape(wrong))
        yield describe(*first) + (f" ({count - 1} more like it)" if count > 1 else "")


def unequal(found: np.ndarray, wanted: np.ndarray, tolerance: float | np.ndarray, what: Describe) -> Findings:
    """Cells of `found` that are further than `tolerance` from `wanted`. NaN equals nothing."""
    found, wanted = np.broadcast_arrays(found, wanted)
    yield from where(
        ~(abs(found - wanted) <= tolerance), lambda *at: f"{what(*at)} is {found[at]:.10g}, not {wanted[at]:.10g}"
    )


def outside(
    found: np.ndarray,
    low: float | np.ndarray,
    high: float | np.ndarray,
    tolerance: float | np.ndarray,
    what: Describe,
) -> Findings:
    """Cells of `found` that are further than `tolerance` from their range."""
    found, least, most = np.broadcast_arrays(found, low, high)
    yield from where(
        ~((found >= least - tolerance) & (found <= most + tolerance)),
        lambda *at: f"{what(*at)} is {found[at]:.10g}, outside {least[at]:.10g} to {most[at]:.10g}",
    )
