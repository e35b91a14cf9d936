"""The commands that print files to install: template and completion."""

import getpass
import json
import re
import sys
from argparse import Namespace
from pathlib import Path

from inputs.errors import Fault, InputError
from inputs.settings import read_settings
from orchestration.cli.arguments import PARSER, PATH_ARGUMENTS, argument, command

_PACKAGES = Path(__file__).resolve().parents[2]
_IN_CHECKOUT = {"workspace.yaml": ".", "dagster.yaml": "deploy", "dayahead.service": "deploy"}
_IN_WHEEL = _PACKAGES / "orchestration" / "templates"  # pyproject.toml copies them there


@command(
    "print a file for Dagster or systemd",
    argument("name", None, "which file", choices=list(_IN_CHECKOUT)),
    argument("dir", "DIR", "the market folder, for dayahead.service", type=Path, nargs="?"),
)
def template(args: Namespace) -> None:
    """Print workspace.yaml for your own Dagster, dagster.yaml for several machines, or a systemd service for DIR."""
    folder = _IN_WHEEL if _IN_WHEEL.is_dir() else _PACKAGES / _IN_CHECKOUT[args.name]
    text = (folder / args.name).read_text(encoding="utf-8")
    if args.name == "workspace.yaml":
        # Dagster imports from its working directory first, where the user may have an assets.py.
        paths = {"executable_path": sys.executable, "working_directory": str(_PACKAGES)}
        text += "".join(f"      {key}: {json.dumps(path, ensure_ascii=False)}\n" for key, path in paths.items())
    elif args.name == "dayahead.service":
        if args.dir is None:
            raise InputError(Fault("DIR", "The service needs a market folder.", "Name it after dayahead.service."))
        read_settings(args.dir)
        start = f"{_for_systemd(sys.executable)} -P -m orchestration.cli ui {_for_systemd(args.dir.resolve())}"
        filled = {"User": getpass.getuser(), "ExecStart": start}
        text = re.sub(r"^(User|ExecStart)=.*", lambda line: f"{line[1]}={filled[line[1]]}", text, flags=re.MULTILINE)
    print(text, end="")


def _for_systemd(path: object) -> str:
    """One word of a command line, in which systemd would else expand % and $."""
    return json.dumps(str(path), ensure_ascii=False).replace("%", "%%").replace("$", "$$")


@command("print a script for shell completion", argument("shell", None, "your shell", choices=["bash", "zsh", "fish"]))
def completion(args: Namespace) -> None:
    """Print the script that completes commands, options and paths. In bash: eval "$(dayahead completion bash)"."""
    import shtab

    for action in PATH_ARGUMENTS:
        action.complete = shtab.FILE  # type: ignore[attr-defined]
    print(shtab.complete(PARSER, args.shell))
