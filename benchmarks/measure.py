"""Time a command, and follow the memory of all its processes together. Linux only."""

import json
import re
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

DAYAHEAD = Path(sys.executable).with_name("dayahead")
FIRST_DAY = "2026-07-15"


@dataclass(frozen=True)
class Measured:
    seconds: float
    gib: float
    last_line: str


def measure(*command: object) -> Measured:
    with tempfile.TemporaryFile("w+") as out:
        began, peak_kib = time.monotonic(), 0
        process = subprocess.Popen([str(part) for part in command], stdout=out)
        while process.poll() is None:
            peak_kib = max(peak_kib, _memory_kib(process.pid))
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.5)
        seconds = time.monotonic() - began
        out.seek(0)
        lines = out.read().splitlines() or [""]
    if process.returncode:
        sys.exit(f"{command} ended with status {process.returncode}: {lines[-1]}")
    return Measured(seconds, peak_kib / 2**20, lines[-1])


def make_market(folder: Path, case: str, *options: object) -> Path:
    measure(sys.executable, Path(__file__).with_name("make_market.py"), case, folder, *options)
    return folder


def change_settings(root: Path, **settings: object) -> None:
    path = root / "market.toml"
    kept = [line for line in path.read_text().splitlines() if line.split("=")[0].strip() not in settings]
    path.write_text("\n".join([*kept, *(f"{key} = {json.dumps(value)}" for key, value in settings.items()), ""]))


def _memory_kib(pid: int) -> int:
    """Proportional set size, so that pages which processes share count once."""
    with suppress(OSError, IndexError):
        own = int(re.findall(r"^Pss:\s+(\d+)", Path(f"/proc/{pid}/smaps_rollup").read_text(), re.MULTILINE)[0])
        children = [
            child for each in Path(f"/proc/{pid}/task").glob("*/children") for child in each.read_text().split()
        ]
        return own + sum(_memory_kib(int(child)) for child in children)
    return 0
