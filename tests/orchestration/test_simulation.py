"""The first days of the simulated month, which have each of its chief mishaps."""

import subprocess
import sys
from pathlib import Path


def test_five_days_of_bad_luck_end_with_each_published_or_alerted_and_nothing_lost():
    command = [sys.executable, "-m", "tests.orchestration.simulation", "--days", "5", "--seed", "1"]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stdout + done.stderr
    for proof in "5 of 5 days published", "Runs killed: 1.", "tables_kept", "missing", "Nothing went wrong.":
        assert proof in done.stdout, done.stdout
