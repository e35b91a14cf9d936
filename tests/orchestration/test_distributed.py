"""The same definitions on PostgreSQL, Redis and two Celery workers."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import ExitStack, contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path

import pytest

from orchestration.server.children import free_port
from tests.orchestration.rig import PRICES, WEEK, command, launch_backfill, running, runs, small_market, ui, wait_for
from tests.support import query

POSTGRES = next(Path("/usr/lib/postgresql").glob("*/bin"), None)
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}

pytestmark = [
    pytest.mark.skipif(
        not POSTGRES or not shutil.which("redis-server"), reason="needs Debian's postgresql and redis-server"
    ),
    pytest.mark.skipif(not find_spec("dagster_celery"), reason="needs the extra: uv sync --extra distributed"),
]


@contextmanager
def postgres():
    user = {"user": "postgres"} if os.geteuid() == 0 else {}  # it refuses to run as root
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, "postgres")
        port, options = free_port(), {"cwd": folder, **user, **QUIET}
        subprocess.run([POSTGRES / "initdb", "-A", "trust", "-U", "dagster", "--no-sync", "."], check=True, **options)
        with running([POSTGRES / "postgres", "-D", ".", "-p", port, "-h", "127.0.0.1", "-k", folder, "-F"], **options):
            ready = [POSTGRES / "pg_isready", "-h", "127.0.0.1", "-p", str(port)]
            wait_for(lambda: subprocess.run(ready, **QUIET).returncode == 0, "PostgreSQL's start")
            yield f"postgresql+psycopg2://dagster@127.0.0.1:{port}/postgres"


@contextmanager
def worker(name, environment, log):
    arguments = [sys.executable, "-m", "celery", "-A", "orchestration.worker", "worker", "-c", 1, "-n", name]
    with (
        log.open("a") as file,
        running(arguments, environment, start_new_session=True, stdout=file, stderr=file) as process,
    ):
        yield process
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)


def is_pricing(process):
    """Whether the worker's child holds the lock of a day."""
    with suppress(OSError):
        children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
        return any(
            "locks/2026-" in str(fd.readlink()) for child in children for fd in Path(f"/proc/{child}/fd").iterdir()
        )


def test_a_backfill_survives_the_loss_of_a_worker_with_the_prices_of_one_process(tmp_path):
    days = WEEK[:3]  # more than there are workers
    market, alone = (small_market(tmp_path / name, days, initial_state="inputs") for name in ("market", "alone"))
    shutil.copy(Path(__file__).parents[2] / "deploy" / "dagster.yaml", tmp_path)
    with ExitStack() as stack:
        port = free_port()
        stack.enter_context(running(["redis-server", "--bind", "127.0.0.1", "--port", port, "--save", ""], **QUIET))
        environment = {
            "DAGSTER_HOME": str(tmp_path),
            "DAYAHEAD_MARKET": str(market),
            "DAYAHEAD_POSTGRES_URL": stack.enter_context(postgres()),
            "DAYAHEAD_REDIS_URL": f"redis://127.0.0.1:{port}/0",
        }
        workers = [stack.enter_context(worker(name, environment, tmp_path / "workers.log")) for name in ("one", "two")]
        address = stack.enter_context(ui(market, environment))
        launch_backfill(address, days)
        victim = wait_for(lambda: next(filter(is_pricing, workers), None), "a busy worker")
        os.killpg(victim.pid, signal.SIGKILL)
        wait_for(lambda: [run["status"] for run in runs(address)].count("SUCCESS") == 3, "the backfill", every_s=3)
        assert [run["status"] for run in runs(address)].count("FAILURE") == 1
    command("run", alone, "--day", days[0], "--to", days[-1])
    assert query(market, PRICES) == query(alone, PRICES)
