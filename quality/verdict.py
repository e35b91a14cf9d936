"""What the checks found, tied to exactly the results that they saw."""

import hashlib
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from market.real_time.frames import RealTimeDay
from market.results import PricedDay

Severity = Literal["error", "warning"]

_TIMINGS = ("clearing_seconds", "stage_seconds")
_FAULTS_SHOWN = 5


@dataclass(frozen=True)
class Check:
    """One row of the `checks` view. A failed error holds the day; a failed warning is published with it."""

    name: str
    severity: Severity
    passed: bool | None  # None if it had nothing to look at
    detail: str

    @property
    def failed(self) -> bool:
        return self.passed is not None and not self.passed


def not_run(name: str, severity: Severity, reason: str) -> Check:
    return Check(name, severity, None, f"Not run: {reason}.")


def holding(checks: Iterable[Check], hold_on: Collection[str]) -> tuple[Check, ...]:
    """A warning that `hold_on` names is an error."""
    return tuple(replace(check, severity="error") if check.name in hold_on else check for check in checks)


def summed_up(faults: Sequence[str]) -> str:
    """The detail of a failed check."""
    text = "; ".join(fault.removesuffix(".") for fault in faults[:_FAULTS_SHOWN])
    return text + (f"; and {len(faults) - _FAULTS_SHOWN} more." if len(faults) > _FAULTS_SHOWN else ".")


def tally(passed: Iterable[bool | None]) -> str:
    """Such as "4 of 7 checks passed, 1 failed, 2 not run"."""
    results = pd.Series(list(passed), dtype="boolean")
    others = {"failed": (~results).sum(), "not run": results.isna().sum()}
    counts = (f"{count} {words}" for words, count in others.items() if count)
    return ", ".join([f"{results.sum()} of {len(results)} checks passed", *counts])


@dataclass(frozen=True)
class Verdict:
    """Every check of a day, and the digest of the results that were checked."""

    checks: tuple[Check, ...]
    digest: str
    input_ranges: pd.DataFrame = field(default_factory=pd.DataFrame, compare=False)  # as in `Screened`

    @property
    def errors(self) -> tuple[Check, ...]:
        """The failed checks that hold the day."""
        return self._failed("error")

    @property
    def warnings(self) -> tuple[Check, ...]:
        """The failed checks that are published with the day."""
        return self._failed("warning")

    @property
    def passed(self) -> bool:
        return not self.errors

    def _failed(self, severity: Severity) -> tuple[Check, ...]:
        return tuple(check for check in self.checks if check.severity == severity and check.failed)


def digest(priced: PricedDay | RealTimeDay) -> str:
    """A SHA-256 of every result. Timings are left out, so two runs with the same results have the same digest."""
    sha = hashlib.sha256()
    for part in _parts(priced):
        sha.update(part)
    return sha.hexdigest()


def _parts(value: object) -> Iterator[bytes]:
    if isinstance(value, pd.DataFrame):
        yield repr((list(value.columns), len(value))).encode()
        for _, column in value.items() if len(value) else ():
            is_plain = isinstance(column.dtype, np.dtype)
            yield pd.util.hash_array(column.to_numpy() if is_plain else column.array).tobytes()
    elif is_dataclass(value):
        for each in fields(value):
            if each.name not in _TIMINGS:
                yield each.name.encode()
                yield from _parts(getattr(value, each.name))
    else:
        yield repr(float(value) if isinstance(value, float) else value).encode()
