"""market.toml: a preset of rules, and the keys that override it."""

from dataclasses import fields
from pathlib import Path
from typing import Any

from inputs.errors import Fault, InputError
from inputs.settings.document import SETTINGS_FILE, read_document, settings_path
from inputs.settings.model import PRESETS, Settings
from inputs.spelling import listed, nearest, quoted, squash

__all__ = ["PRESETS", "SETTINGS_FILE", "Settings", "draft_settings", "read_settings", "settings_path"]

_KEYS = {squash(key.name): key for key in fields(Settings)}
_REQUIRED = {"name": 'Add a line such as name = "My market".', "rules": f"Set rules to {listed(PRESETS)}."}


def read_settings(root: Path) -> Settings:
    settings, faults = draft_settings(Path(root))
    if faults:
        raise InputError(faults)
    return settings


def draft_settings(root: Path, **defaults: Any) -> tuple[Settings, list[Fault]]:
    """The settings and their faults. A faulty key keeps its default, so that the tables can still be checked.

    `defaults` take the place of the preset's.
    """
    given: dict[str, Any]
    try:
        given, faults = _read_keys(read_document(root))
    except InputError as error:
        given, faults = {}, list(error.faults)
    given = {"name": "", "rules": "miso"} | PRESETS[given.get("rules", "miso")] | defaults | given
    settings = Settings(**{"offline_fast_start": given["fast_start"]} | given)
    if settings.run_at >= settings.publish_by and not faults:
        problem = f"run_at ({settings.run_at:%H:%M}) is not before publish_by ({settings.publish_by:%H:%M})."
        faults.append(Fault(SETTINGS_FILE, problem, "Both are on the day before, on a 24-hour clock."))
    return settings, faults


def _read_keys(document: list[tuple[str, object, int | None]]) -> tuple[dict[str, Any], list[Fault]]:
    given, faults, seen = {}, [], set()
    for typed, value, row in document:
        key = _KEYS.get(squash(typed))
        if isinstance(value, dict):
            faults.append(Fault(SETTINGS_FILE, f"{quoted(typed)} is a section.", "Settings have none: remove it.", row))
        elif key is None:
            match = nearest(typed, (key.name for key in _KEYS.values()), cutoff=0)
            remedy = f"The nearest is {match}. Correct it, or put # before the line."
            faults.append(Fault(SETTINGS_FILE, f"{quoted(typed)} is not a setting.", remedy, row))
        elif key.name in seen:
            faults.append(Fault(SETTINGS_FILE, f"{key.name} is set twice.", "Keep one.", row))
        else:
            seen.add(key.name)
            try:
                given[key.name] = key.metadata["read"](value)
            except ValueError as error:
                faults.append(Fault(SETTINGS_FILE, f"{key.name} cannot be {quoted(str(value))}.", str(error), row))
    faults += [Fault(SETTINGS_FILE, f"{key} is missing.", how) for key, how in _REQUIRED.items() if key not in seen]
    return given, faults
