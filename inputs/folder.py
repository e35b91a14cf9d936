"""The way into a market folder. Importing this is cheap: pandas comes only when a day is read."""

from collections.abc import Iterable
from datetime import date, timedelta
from pathlib import Path
from typing import TYPE_CHECKING

from inputs.findings import Findings
from inputs.layout import dated_files, day_files, real_time_files, suite_files
from inputs.settings import Settings, draft_settings, settings_path
from inputs.tables.schemas import LOOP_FLOWS, STATE_ESTIMATOR

if TYPE_CHECKING:
    from inputs.aliases import AliasReader
    from inputs.changes import Changes
    from inputs.day import DayInputs


def read_day(
    root: Path, day: date, aliases_in: "AliasReader | None" = None, changes: "Changes | None" = None
) -> "DayInputs":
    """Raises InputError with every fault that can be found without the network."""
    from inputs.draft import draft_day

    findings = Findings()
    draft = draft_day(Path(root), day, findings, aliases_in, changes)
    findings.raise_faults()
    return draft.finished(findings.notes)


def input_files(root: Path, day: date) -> list[Path]:
    """Every file that a run of the day reads, as far as they are there. Faults are left for the run to report."""
    return input_files_by_day(Path(root), [day])[day]


def real_time_input_files(root: Path, day: date) -> list[Path]:
    """The tables in the day's real-time folder."""
    return sorted({*real_time_files(Path(root), day, Findings()).daily.values()})


def input_files_by_day(root: Path, days: Iterable[date]) -> dict[date, list[Path]]:
    """`input_files` for many days, with one look at each folder of measurements."""
    settings, unheeded = draft_settings(root)[0], Findings()
    paths: dict[date, list[Path | None]] = {}
    for_all_days = [settings_path(root), *suite_files(root, unheeded)]
    for day in days:
        files = day_files(root, day, unheeded)
        paths[day] = [*for_all_days, files.network, *files.standing.values(), *files.daily.values()]
    for table, read_on in (STATE_ESTIMATOR, estimate_days), (LOOP_FLOWS, lambda day: loop_flow_days(day, settings)):
        measured = dated_files(root, table.name, {each for day in paths for each in read_on(day)}, unheeded)
        for day, own in paths.items():
            own += map(measured.get, read_on(day))
    return {day: sorted({path for path in own if path and path.is_file()}) for day, own in paths.items()}


def estimate_days(day: date) -> list[date]:
    """The day whose state estimate gives the load weights, then its fallbacks."""
    return [day - timedelta(weeks=weeks) for weeks in range(1, 5)]


def loop_flow_days(day: date, settings: Settings) -> list[date]:
    """The window of the rolling mean, which ends two days before the operating day."""
    return [day - timedelta(days=back) for back in range(settings.loop_flow_days + 1, 1, -1)]
