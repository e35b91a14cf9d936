"""A day that was priced and audited, and not published."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, date, datetime
from functools import cached_property
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

    from inputs.changes import Changes
    from publication.pairs import Pair
    from quality.verdict import Verdict


class Result:
    """Each view of the published database is a frame here, with that view's columns and revision 1.

    A failed check holds nothing back, so look at `passed` or `checks`.
    """

    prices: pd.DataFrame
    schedules: pd.DataFrame
    binding_constraints: pd.DataFrame
    settlements: pd.DataFrame
    checks: pd.DataFrame

    def __init__(self, folder: Path, day: date, changes: Changes | None, progress: Callable[[str], None]) -> None:
        from dayahead import stages

        self.day, self._folder, self._progress = day, folder, progress
        self._loaded = stages.load(folder, day, changes)
        # These two, and `verdict`, are internal and may change with any release.
        self.model = self._loaded.model
        self.priced = stages.clear(self.model, progress)

    def __repr__(self) -> str:
        return f"<dayahead.Result of {self.day}, total cost ${self.total_cost:,.2f}>"

    def __getattr__(self, view: str) -> pd.DataFrame:
        from publication.read import day_tables

        if view not in _views():
            raise AttributeError(f"There is no view {view!r}. The views are {', '.join(_views())}.")
        [frame] = day_tables(Path(self._scratch.name), self.day, names=[view]).values()
        setattr(self, view, frame)
        return frame

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *_views()})

    @property
    def total_cost(self) -> float:
        return self.priced.total_cost

    @property
    def passed(self) -> bool:
        """Whether `dayahead run` would publish these results, and not hold them."""
        return self.verdict.passed

    @property
    def notes(self) -> tuple[str, ...]:
        """What was harmless but odd in the inputs, such as an ignored column."""
        return self.model.inputs.notes

    @cached_property
    def moves(self) -> pd.DataFrame:
        """Each price beside the published one: `lmp_before`, `lmp`, `change`, and the change in each component.

        If the day is not published, it is priced once more, without the changes.
        """
        with self._beside_base() as (pair, _):
            return pair.price_frame()

    def summary(self) -> str:
        """What moves, as `dayahead whatif` prints it."""
        from publication.display.diff import describe_moves, whatif_heading

        with self._beside_base() as (pair, is_published):
            return describe_moves(pair, whatif_heading(pair, is_published))

    def save(self, file: str | PathLike[str]) -> None:
        """Keep the results in a DuckDB file with the published views. Only an earlier what-if is ever replaced."""
        from publication.whatif import save

        save(Path(self._scratch.name), self._folder, Path(file).expanduser())

    @cached_property
    def verdict(self) -> Verdict:
        from dayahead import stages

        model = self.model
        return stages.check(self._folder, model.inputs, model.network.grid, self.priced, self._loaded.estimates)

    @cached_property
    def _scratch(self) -> TemporaryDirectory[str]:
        """The day in a database of its own, so that the frames are made by the very views that users query."""
        from publication.publish import Provenance, publish
        from publication.whatif import REASON

        scratch, now = TemporaryDirectory(prefix="dayahead-"), datetime.now(UTC)
        origin = Provenance(self._loaded.file_hashes, self._loaded.previous_revision, now, now)
        publish(Path(scratch.name), self.model.inputs, self.priced, self.verdict, origin, reason=REASON, released=True)
        return scratch

    @cached_property
    def _unchanged(self) -> Result:
        return Result(self._folder, self.day, None, self._progress)

    @contextmanager
    def _beside_base(self) -> Iterator[tuple[Pair, bool]]:
        from publication.pairs import Priced, paired
        from publication.read import published_days

        is_published = self.day in published_days(self._folder)
        base = self._folder if is_published else Path(self._unchanged._scratch.name)
        with paired(Priced(base, self.day), Priced(Path(self._scratch.name), self.day)) as pair:
            yield pair, is_published


def _views() -> list[str]:
    from publication.store.schema import RECORDS, VIEWS

    return sorted(VIEWS | RECORDS)
