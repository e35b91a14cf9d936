"""A market folder seen from Python, and a day that was priced and not published."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, date, datetime
from functools import cached_property
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from inputs.clock import parse_day
from inputs.settings import read_settings

if TYPE_CHECKING:
    import pandas as pd

    from inputs.measurements import Measurements
    from market.day.assembly import Market as MarketModel
    from market.results import PricedDay
    from quality.verdict import Verdict


class Market:
    def __init__(self, folder: str | PathLike[str]) -> None:
        self.folder = Path(folder).expanduser().absolute()

    def price(self, day: str | date, *, progress: Callable[[str], None] = lambda line: None) -> Result:
        """Price the day as `dayahead run` does, but publish nothing and write nothing into the folder.

        Raises InputError, with the message that the command prints, if the input is refused.
        """
        from dayahead import stages

        day = parse_day(str(day), read_settings(self.folder).time_zone)
        model, estimates = stages.load(self.folder, day)
        return Result(self.folder, model, estimates, stages.clear(model, progress))


@dataclass(eq=False, repr=False)
class Result:
    """Each view of the published database is a frame here: `prices`, `schedules`, `checks` and so on.

    A frame has its view's columns, with revision 1. A failed check holds nothing back, so look at `checks`.
    """

    # These, and `verdict`, are internal and may change with any release.
    folder: Path
    model: MarketModel
    estimates: Measurements
    priced: PricedDay

    def __getattr__(self, view: str) -> pd.DataFrame:
        from publication.read import day_tables
        from publication.store.schema import RECORDS, VIEWS

        if view not in (views := VIEWS | RECORDS):
            raise AttributeError(f"There is no view {view!r}. The views are {', '.join(sorted(views))}.")
        [frame] = day_tables(Path(self._scratch.name), self.model.inputs.day, names=[view]).values()
        setattr(self, view, frame)
        return frame

    def __dir__(self) -> list[str]:
        from publication.store.schema import RECORDS, VIEWS

        return sorted({*super().__dir__(), *VIEWS, *RECORDS})

    @cached_property
    def verdict(self) -> Verdict:
        from dayahead import stages

        return stages.check(self.folder, self.model.inputs, self.model.network.grid, self.priced, self.estimates)

    @cached_property
    def _scratch(self) -> TemporaryDirectory[str]:
        """The day in a database of its own, so that the frames are made by the very views that users query."""
        from publication.publish import Provenance, publish

        scratch, inputs, now = TemporaryDirectory(prefix="dayahead-"), self.model.inputs, datetime.now(UTC)
        provenance = Provenance(inputs.file_hashes, None, now, now)
        publish(Path(scratch.name), inputs, self.priced, self.verdict, provenance, reason="What-if", released=True)
        return scratch
