"""The commands that run a market: run, release, status and ui."""

import json
import shutil
import signal
import sys
import tempfile
from argparse import Namespace
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from filelock import FileLock, Timeout

from assets.outcome import Outcome
from assets.places import day_lock, held_root, lock_file
from inputs.errors import Fault, InputError
from inputs.settings import read_settings
from orchestration.cli import arguments
from orchestration.cli.arguments import DAY, DIR, DONE, FAILED, MARKET, TO, argument, command, count, flag


@command(
    "price, check and publish a day or a range of days",
    *(DIR, DAY, TO, MARKET),
    argument("--reason", "TEXT", "why the day is run again; recorded with a new revision"),
    argument("--jobs", "N", 'days side by side under initial_state = "inputs" (default: one a core)', type=count),
    argument("--write-model", "DIR", "write each day's SCUC, SCED and pricing programs here, as LP files", type=Path),
)
def run(args: Namespace) -> int:
    """Materialise the Dagster assets for those days and publish. No server is needed."""
    from orchestration.cli.run.days import price_days

    days, models = arguments.operating_days(args), args.write_model
    if models and args.real_time:
        raise InputError(Fault("--write-model", "It writes only the day-ahead programs.", "Leave it out."))
    if models:
        try:
            models.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=models).close()
        except OSError as error:
            problem = f"{models} cannot be written into: {error.strerror}."
            raise InputError(Fault("--write-model", problem, "Name another folder.")) from None
    return price_days(args.dir, days, args.reason, args.jobs, models and str(models.absolute()), args.real_time)


@command(
    "publish a held day as it is",
    *(DIR, DAY, MARKET),
    argument("--reason", "TEXT", "why the prices stand in spite of the checks", required=True),
)
def release(args: Namespace) -> None:
    """Publish a day that a failed check is holding. The reason and the failed checks go on record."""
    from orchestration.alerts import conclude
    from publication.release import release
    from publication.store import database_path

    day = arguments.operating_day(args)
    held = held_root(args.dir, day, args.real_time)
    if not args.reason.strip():
        raise InputError(Fault("--reason", "It is empty.", "Say why the prices stand in spite of the checks."))
    with day_lock(args.dir, day, print, args.real_time):
        if not database_path(held).exists():
            raise arguments.not_held("--day", day)
        revision = release(args.dir, held, day, args.reason, args.real_time)
        shutil.rmtree(held, ignore_errors=True)
        conclude(args.dir, day, Outcome("published", "", is_new_revision=True), real_time=args.real_time)
    print(f"{day}{' real time' * args.real_time} released as revision {revision}.")


@command(
    "one line a day: running, published or held, revision, on time, warnings", DIR, flag("--json", "print them as JSON")
)
def status(args: Namespace) -> None:
    """List every day that has inputs or results, and tomorrow."""
    from orchestration.cli.status import day_statuses, status_lines, status_notes

    if args.json:
        print(json.dumps([each.as_json() for each in day_statuses(args.dir, datetime.now(UTC))], indent=2), flush=True)
    else:
        print(*status_lines(args.dir, datetime.now(UTC)), sep="\n", flush=True)
    sys.stderr.writelines(f"{note}\n" for note in status_notes(args.dir))


@command(
    "start the Dagster UI and daemon, with the schedule on",
    DIR,
    argument("--port", "N", "default: 3000; 0 takes a free one", type=int, default=3000),
)
def ui(args: Namespace) -> int:
    """Start the Dagster UI and daemon on loopback, with the schedule on. Ctrl-C stops them."""
    from orchestration.cli.run.console import look_at_folder
    from orchestration.server.front import Front

    root = args.dir.resolve()
    read_settings(args.dir)
    look_at_folder(root)
    try:
        with (
            FileLock(lock_file(root, "ui"), timeout=0),
            Front(root, args.port) as front,
            suppress(KeyboardInterrupt),
        ):
            signal.signal(signal.SIGTERM, signal.default_int_handler)
            print("Starting Dagster.", flush=True)
            from orchestration.server.ui import serve

            serve(root, front)
    except Timeout:
        print(f"`dayahead ui` is running on {args.dir} already. Two would price each day twice.", file=sys.stderr)
        return FAILED
    return DONE
