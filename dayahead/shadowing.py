"""Our packages have common names, so a user's own market.py or network/ may be imported in the place of one."""

import sys
from importlib.util import find_spec
from pathlib import Path

# Not `assets` and `orchestration`: only the command needs those, and it never imports from the user's folder.
_NEEDED = ("inputs", "network", "market", "quality", "publication")


def refuse_shadowed_packages() -> None:
    """Say which file is in the way, before it is run as if it were ours."""
    home = Path(__file__).resolve().parents[1]
    for name in _NEEDED:
        if name in sys.modules:
            file = getattr(sys.modules[name], "__file__", None)
        else:
            spec = find_spec(name)
            file = spec.origin if spec else None
        if file and Path(file).resolve() != (home / name / "__init__.py").resolve():
            place = Path(file).parent if Path(file).stem == "__init__" else file
            raise ImportError(
                f"dayahead cannot be imported, because {place} hides its own package `{name}`. Rename that, or start "
                "Python as `python -P`, which does not import from the script's or the working folder. "
                "The command `dayahead` works from any folder.",
                name="dayahead",
            )
