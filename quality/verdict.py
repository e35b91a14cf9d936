"""What the checks found, tied to exactly the results that they saw."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, fields, is_dataclass
from typing import Literal

import pandas as pd

from market.real_time.frames import RealTimeDay
from market.results import PricedDay

Severity = Literal["error", "warning"]

_TIMINGS = ("clearing_seconds", "stage_seconds")


@dataclass(frozen=True)
class Check:
    """One row of the `checks` view. A failed error holds the day; a failed warning is published with it."""

    name: str
    severity: Severity
    passed: bool
    detail: str


@dataclass(frozen=True)
class Verdict:
    """Every check of a day, and the digest of the results that were checked."""

    checks: tuple[Check, ...]
    digest: str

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
        return tuple(check for check in self.checks if check.severity == severity and not check.passed)


def digest(priced: PricedDay | RealTimeDay) -> str:
    """A SHA-256 of every result. Timings are left out, so two runs with the same results have the same digest."""
    sha = hashlib.sha256()
    for part in _parts(priced):
        sha.update(part)
    return sha.hexdigest()


def _parts(value: object) -> Iterator[bytes]:
    if isinstance(value, pd.DataFrame):
        yield repr((list(value.columns), len(value))).encode()
        for column in value.columns:
            yield pd.util.hash_pandas_object(value[column], index=False).to_numpy().tobytes()
    elif is_dataclass(value):
        for field in fields(value):
            if field.name not in _TIMINGS:
                yield field.name.encode()
                yield from _parts(getattr(value, field.name))
    else:
        yield repr(float(value) if isinstance(value, float) else value).encode()
