"""Which file of a market folder holds what. Nothing here reads a table."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from inputs.clock import possible_days
from inputs.findings import Findings
from inputs.spelling import is_typo, listed, squash
from inputs.tables.files import TABLE_SUFFIXES, UNREAD_SUFFIXES, find_tables, has_network_sheet, label, one_readable
from inputs.tables.schemas import LOOP_FLOWS, REAL_TIME_TABLES, STATE_ESTIMATOR, TABLES

NETWORK_SUFFIXES = (".m", ".json", ".raw")
# Of several networks for one day, those of an earlier group here win: a .mat file is often a copy of the .m beside it.
_NETWORK_GROUPS = (NETWORK_SUFFIXES, (".rawx", ".mat"), TABLE_SUFFIXES)
SUITES_FOLDER = "suites"
_FOLDERS = ("days", STATE_ESTIMATOR.name, LOOP_FLOWS.name)
REAL_TIME = "real_time"
_NETWORK = re.compile(r"network(?:[-_ ]?([0-9].*))?", re.IGNORECASE)


@dataclass(frozen=True)
class DayFiles:
    network: Path | None
    standing: dict[str, Path]  # by table
    daily: dict[str, Path]
    doubtful: set[str]  # tables that a refused file may have been meant for


def is_table(path: Path) -> bool:
    return path.suffix.lower() in TABLE_SUFFIXES


def day_files(root: Path, day: date, findings: Findings) -> DayFiles:
    folder = root / "days" / day.isoformat()
    if not folder.is_dir():
        findings.add(f"days/{day}", "There is no such folder, so the day is not ready.", _how_to_add_day(root, day))
    for path in _entries(root, root, findings):
        meant = next((name for name in _FOLDERS if is_typo(path.name, name) or path.stem == name), None)
        if meant and path.name != meant and not (root / meant).is_dir():
            hint = "" if meant == "days" else " It holds a file a day, like 2026-07-08.csv."
            problem = "This name is not one of the market folder's."
            findings.add(label(root, path), problem, f"Did you mean the folder {meant}/?{hint}")
        elif path.is_dir() and is_typo(path.name, SUITES_FOLDER) and not (root / SUITES_FOLDER).is_dir():
            findings.notes.append(f"{label(root, path)}: Ignored. Suites are read from {SUITES_FOLDER}/.")
    _refuse_settings_and_networks(root, folder, findings)
    doubtful: set[str] = set() if folder.is_dir() else set(TABLES)
    standing, daily = (_tables(root, each, doubtful, findings) for each in (root, folder))
    return DayFiles(_network(root, day, findings), standing, daily, doubtful)


def real_time_files(root: Path, day: date, findings: Findings) -> DayFiles:
    """The tables of the day's real-time folder, as `daily`."""
    folder = root / REAL_TIME / day.isoformat()
    if not folder.is_dir():
        problem = "There is no such folder, so the day's real time is not ready."
        findings.add(f"{REAL_TIME}/{day}", problem, _how_to_add_day(root, day, REAL_TIME))
    _refuse_settings_and_networks(root, folder, findings)
    doubtful: set[str] = set() if folder.is_dir() else set(REAL_TIME_TABLES)
    return DayFiles(None, {}, _tables(root, folder, doubtful, findings, REAL_TIME_TABLES), doubtful)


def change_files(place: Path, findings: Findings) -> dict[str, Path]:
    """The tables of a what-if, which `place` holds or is. Anything that would look changed and not be is refused."""
    root, faults = place.parent, len(findings.faults)
    if not place.exists():
        findings.add("--changes", f"There is no {place}.", "Name a folder with the changed tables.")
        return {}
    paths = _entries(root, place, findings) if place.is_dir() else [place]
    for path in paths:
        if _is_settings_or_network(path) or (path.is_dir() and path.name in (*_FOLDERS, REAL_TIME, SUITES_FOLDER)):
            remedy = f"Put the changed tables straight into {place.name}. For other changes, copy the market folder."
            findings.add(label(root, path), "A what-if changes only the day's tables.", remedy)
    tables = find_tables(root, paths, TABLES, set(), findings)
    if not tables and len(findings.faults) == faults:
        findings.add(
            place.name, "It holds no table.", "Name each file for the table that it changes, like branches.csv."
        )
    return tables


def suite_files(root: Path, findings: Findings) -> list[Path]:
    """A suite that is passed over would guard nothing, so any other file there, but for notes, is refused."""
    paths = [path for path in _entries(root, root / SUITES_FOLDER, findings) if path.suffix not in (".md", ".txt")]
    suites = {path.stem: path for path in paths if path.suffix.lower() == ".json" and not path.is_dir()}
    for path in (path for path in paths if path not in suites.values()):
        findings.add(label(root, path), "This is not read as a suite.", "Give each suite a NAME.json of its own here.")
    return list(suites.values())


def dated_files(root: Path, folder: str, days: Collection[date], findings: Findings) -> dict[date, Path]:
    """The files of a folder of measurements that are named for any of `days`."""
    found: dict[date, list[Path]] = {}
    for path in _entries(root, root / folder, findings):
        named = possible_days(path.stem)
        if not any(day in days for day in named):
            continue
        if len(named) > 1:
            remedy = f"Name it {listed(sorted(f'{day}{path.suffix}' for day in named))}."
            findings.add(label(root, path), "Its name could be either of two days.", remedy)
        elif path.suffix.lower() in (*TABLE_SUFFIXES, *UNREAD_SUFFIXES):
            found.setdefault(named.pop(), []).append(path)
    return {day: one for day in sorted(found) if (one := one_readable(root, found[day], findings))}


def _entries(root: Path, folder: Path, findings: Findings) -> list[Path]:
    """Without hidden files and the lock files of spreadsheets."""
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~")))
    except (FileNotFoundError, NotADirectoryError):
        return []
    except PermissionError:
        findings.add(label(root, folder), "The folder may not be read.", "Check its permissions.")
        return []


def _is_settings_or_network(path: Path) -> bool:
    is_model = _NETWORK.match(path.stem) and path.suffix.lower() in NETWORK_SUFFIXES
    return bool(is_model or _network_start(path) or has_network_sheet(path) or path.name.lower() == "market.toml")


def _refuse_settings_and_networks(root: Path, folder: Path, findings: Findings) -> None:
    for path in _entries(root, folder, findings):
        if _is_settings_or_network(path):
            later = f"network-{folder.name}{'.m' if path.suffix.lower() == '.toml' else path.suffix}"
            remedy = f"Settings hold for all days. A network takes over as {later}, beside market.toml."
            findings.add(label(root, path), "A day's folder holds only tables.", remedy)


def _how_to_add_day(root: Path, day: date, parent: str = "days") -> str:
    for path in _entries(root, root, Findings()):
        if path.name != parent and squash(path.name) == squash(parent) and (path / day.isoformat()).is_dir():
            return f"Rename {label(root, path)}/ to {parent}/."
    names = [path.name for path in _entries(root, root / parent, Findings()) if path.is_dir()]
    if misnamed := [name for name in names if day in possible_days(name)]:
        return f"Rename {parent}/{misnamed[0]} to {parent}/{day}."
    days = [name for name in names if re.fullmatch(r"\d{4}-\d\d-\d\d", name)]
    there = f" The folders there run from {days[0]} to {days[-1]}." if days else ""
    return f"Make it, and put the day's tables in it.{there}"


def _tables(
    root: Path, folder: Path, doubtful: set[str], findings: Findings, names: Collection[str] = TABLES
) -> dict[str, Path]:
    paths = [path for path in _entries(root, folder, findings) if not _network_start(path)]
    return find_tables(root, paths, names, doubtful, findings)


def _network_start(path: Path) -> date | None:
    """The day on which a network file takes over, or None if its name is not clearly that of one."""
    match = _NETWORK.fullmatch(path.stem)
    if not match or not any(path.suffix.lower() in group for group in _NETWORK_GROUPS):
        return None
    starts = possible_days(match[1]) if match[1] else {date.min}
    return starts.pop() if len(starts) == 1 else None


def _network(root: Path, day: date, findings: Findings) -> Path | None:
    versions: dict[date, list[Path]] = {}
    for path in _entries(root, root, findings):
        dated = _NETWORK.fullmatch(path.stem)
        if start := _network_start(path):
            versions.setdefault(start, []).append(path)
        elif has_network_sheet(path):
            versions.setdefault(date.min, []).append(path)
        elif not any(path.suffix.lower() in group for group in _NETWORK_GROUPS):
            continue
        elif is_table(path) and not (dated and possible_days(dated[1])):
            continue  # a table of the user's own, such as network_2024.csv
        elif dated or is_typo(re.sub(r"[0-9]", "", path.stem), "network"):
            remedy = f"Name it network{path.suffix}, or like network-2026-09-01{path.suffix} to take over on that day."
            findings.add(label(root, path), "Its name does not say when it applies.", remedy)
        elif squash(path.stem).startswith("network"):
            findings.notes.append(f"{label(root, path)}: Ignored, as its name is not that of a network file.")
    if begun := [start for start in versions if start <= day]:
        paths = versions[max(begun)]
        group = next(group for group in _NETWORK_GROUPS if any(path.suffix.lower() in group for path in paths))
        chosen = one_readable(root, paths, findings, group)
        for path in (path for path in paths if chosen and path.suffix.lower() not in group):
            findings.notes.append(f"{label(root, path)}: Ignored, as the network is {chosen and chosen.name}.")
        return chosen
    problem = f"The first network takes over on {min(versions)}, after {day}." if versions else "There is no network."
    remedy = (
        "Put network.csv (a table of branches), network.m (MATPOWER), network.raw (PSS/E) or network.json (pandapower) "
        "beside market.toml."
    )
    findings.add("network.m", problem, remedy)
    return None
