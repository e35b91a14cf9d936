"""How the last run of a day ended. It is kept in a small file, so that `status` need not load Dagster."""

import json
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Literal

from assets.places import own_folder, run_name

State = Literal["published", "held", "refused", "failed"]


@dataclass(frozen=True)
class Outcome:
    state: State
    detail: str
    is_new_revision: bool = False


def record(root: Path, day: date, outcome: Outcome, real_time: bool = False) -> None:
    """Keep a bad outcome, and forget it on a good one. A full disk must not hide the fault that it caused."""
    path = _folder(root) / f"{run_name(day, real_time)}.json"
    with suppress(OSError):
        if outcome.state == "published":
            path.unlink(missing_ok=True)
        else:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(json.dumps({"state": outcome.state, "detail": outcome.detail}))


def bad_outcomes(root: Path, real_time: bool = False) -> dict[date, Outcome]:
    """The days whose last run did not publish."""
    found = {}
    for path in _folder(root).glob("*.json"):
        with suppress(OSError, ValueError, LookupError, TypeError):  # cut short by a kill or a full disk
            kept = json.loads(path.read_text())
            if path.stem == run_name(day := date.fromisoformat(path.stem[:10]), real_time):
                found[day] = Outcome(kept["state"], kept["detail"])
    return found


def _folder(root: Path) -> Path:
    return own_folder(root) / "outcomes"
