"""Write a market folder, or add days to one written before, without ever replacing a file."""

import os
import shutil
from collections.abc import Mapping
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from inputs.clock import INTERVALS_PER_HOUR
from inputs.errors import Fault, InputError
from inputs.settings import settings_path

Files = Mapping[str, str | bytes | pd.DataFrame]  # content or a table, by file name

_ORIGIN_FILE = ".origin"


def start_market(root: Path, origin: str, standing: Files) -> None:
    """Write the standing files into a new or empty folder. One that `origin` wrote before is left as it is.

    Any other folder is refused: its tables would mix with ours.
    """
    _refuse_foreign(root, origin)
    if settings_path(root).exists():
        return
    root.mkdir(parents=True, exist_ok=True)
    _write_file(root / _ORIGIN_FILE, origin + "\n")
    # market.toml goes last, so that an interrupted start is finished by the next.
    for name in sorted(standing, key=lambda name: name == "market.toml"):
        if not (root / name).exists():
            _write_file(root / name, standing[name])


def add_day(root: Path, day: date, files: Files, parent: str = "days") -> bool:
    """Write a day's folder whole, unless there is one. Return whether it was written."""
    folder = root / parent / day.isoformat()
    if folder.exists():
        return False
    draft = root / f".draft-{os.getpid()}"
    try:
        draft.mkdir()
        for name, content in files.items():
            _write_file(draft / name, content)
        folder.parent.mkdir(exist_ok=True)
        draft.rename(folder)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    return True


def add_measurements(folder: Path, day: date, table: pd.DataFrame) -> None:
    """Write a day's file of state_estimator/ or loop_flows/, unless there is one in any format."""
    if not any(folder.glob(f"{day}.*")):
        folder.mkdir(exist_ok=True)
        _write_file(folder / f"{day}.csv", table)


def origin_of(root: Path) -> str | None:
    """What wrote this folder, as given to `start_market`."""
    marker = root / _ORIGIN_FILE
    return marker.read_text(encoding="utf-8", errors="replace").strip() if marker.is_file() else None


def by_hour(values: pd.DataFrame, key: str, value: str, period: str = "hour") -> pd.DataFrame:
    """Turn [period x name] into rows of key, period and value."""
    hourly = values.set_axis(pd.RangeIndex(1, len(values) + 1, name=period)).rename_axis(columns=key)
    return hourly.melt(value_name=value, ignore_index=False).reset_index()[[key, period, value]]


def interpolated(hourly: pd.DataFrame) -> pd.DataFrame:
    """[hour x name] as [interval x name], on straight lines between the middles of the hours."""
    hours = np.arange(len(hourly)) + 0.5
    intervals = (np.arange(len(hourly) * INTERVALS_PER_HOUR) + 0.5) / INTERVALS_PER_HOUR
    columns = {name: np.interp(intervals, hours, values) for name, values in hourly.items()}
    return pd.DataFrame(columns, index=range(1, len(intervals) + 1))


def _refuse_foreign(root: Path, origin: str) -> None:
    remedy = "Name a new or empty folder."
    if blocking := next((path for path in (root, *root.parents) if path.is_file()), None):
        raise InputError(Fault(str(blocking), "This is a file, not a folder.", remedy))
    found = origin_of(root)
    if found not in (None, origin):
        raise InputError(Fault(str(root), f"This folder was written by `{found}`, not by `{origin}`.", remedy))
    if found is None and root.is_dir() and any(not path.name.startswith(".") for path in root.iterdir()):
        raise InputError(Fault(str(root), f"This folder holds files that `{origin}` did not write.", remedy))


def _write_file(path: Path, content: str | bytes | pd.DataFrame) -> None:
    if isinstance(content, pd.DataFrame):
        content = content.to_csv(index=False, float_format="%.10g", lineterminator="\n")
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
