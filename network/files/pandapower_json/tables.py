"""The tables of a pandapower JSON file, decoded as plain data.

pandapower's own loader imports the modules that a file names and builds objects from them. Here the names are only
checked: no module is imported on a file's word, and nothing but frames, numbers and text is built.
"""

import contextlib
import json
from typing import Any

import pandas as pd

from network.files.source import Source

_TRUSTED = {"pandapower", "pandas", "numpy", "builtins", "networkx", "geopandas", "shapely", "geojson"}
_TRUSTED_BUILTINS = {"tuple", "set", "frozenset", "complex", "list", "dict", "bool", "int", "float", "str"}
_SAVE_AGAIN = "Save the network with pandapower.to_json."


def read_entries(source: Source) -> dict[str, Any]:
    """The saved net's entries by name, not yet turned into frames."""

    def checked(entry: dict[str, Any]) -> Any:
        if "_module" not in entry:
            return entry
        _check_name(source, str(entry["_module"]), str(entry.get("_class")))
        content = entry.get("_object")
        if isinstance(content, str) and content.lstrip().startswith(("{", "[")):
            with contextlib.suppress(json.JSONDecodeError):  # text that only looks like JSON stays text
                content = json.loads(content, object_hook=checked)
        if str(entry.get("_class")).endswith("Characteristic") and isinstance(content, dict):
            return content | {"_class": entry["_class"]}
        return entry | {"_object": content} if entry.get("_class") == "DataFrame" else content

    entries = source.json(_SAVE_AGAIN, checked)
    if not isinstance(entries, dict) or "bus" not in entries:
        source.refuse("This JSON is not a pandapower network: it has no bus table.", _SAVE_AGAIN)
    return entries


def as_frame(source: Source, name: str, entry: Any) -> pd.DataFrame:
    """A saved table, in any of the layouts that pandapower has used."""
    content = entry.get("_object", entry) if isinstance(entry, dict) else None
    try:
        if not isinstance(content, dict):
            raise TypeError
        if {"columns", "index", "data"} <= content.keys():
            frame = pd.DataFrame(content["data"], content["index"], content["columns"])
        else:
            frame = pd.DataFrame(content)
        frame.index = frame.index.astype("int64")
        # JSON has no NaN, so a column of numbers that is empty throughout would come back as objects.
        kinds = entry.get("dtype") if isinstance(entry.get("dtype"), dict) else {}
        for column in frame.columns[frame.isna().all()]:
            if str(kinds.get(column)).lower().startswith("float"):
                frame[column] = float("nan")
    except (TypeError, ValueError, OverflowError):
        source.refuse(f"The {name} table is damaged.", _SAVE_AGAIN)
    if frame.index.has_duplicates or frame.columns.has_duplicates:
        source.refuse(f"The {name} table repeats an index or a column.", "Give each element its own index.")
    return frame


def _check_name(source: Source, module: str, name: str) -> None:
    package = module.partition(".")[0]
    if package not in _TRUSTED or (package == "builtins" and name not in _TRUSTED_BUILTINS):
        source.refuse(
            f"The file names {module[:80]}.{name[:80]}, which is no part of a pandapower network. It was not loaded.",
            "Remove custom controllers and objects from the net, and save it again.",
        )
