"""Publishers and analysts in processes of their own, since file locks and kills act on processes."""

import multiprocessing
import os
import resource
import signal
import sys
from itertools import count

import duckdb

from publication import publish
from publication.errors import StoreError
from publication.store import database_path, replacement, rows
from tests.publication.made_up import made_up_day, publish_day

CONTEXT = multiprocessing.get_context("forkserver")
CONTEXT.set_forkserver_preload([__name__])
COULD_NOT_WRITE = 7


def start(target, *arguments):
    process = CONTEXT.Process(target=target, args=arguments, daemon=True)
    process.start()
    return process


def exit_code(process):
    process.join(120)
    return process.exitcode


def publish_days(root, days, seed=0):
    replacement.SPARE_FROM_BYTES = 0
    for day in days:
        publish_day(root, *made_up_day(day, seed=seed))


def publish_until_killed(root, day, step):
    """Die by SIGKILL just before this step on the disk, or with the rows inserted and not committed."""
    steps = count()

    def on_event(event, arguments):
        is_step = event == "rows" or (event.startswith(("open", "os.", "shutil.")) and str(root) in str(arguments))
        if is_step and next(steps) == step:
            os.kill(os.getpid(), signal.SIGKILL)

    def insert(*arguments):
        rows.insert(*arguments)
        sys.audit("rows")

    inputs, priced = made_up_day(day)
    replacement.SPARE_FROM_BYTES = 0
    publish.insert = insert
    sys.addaudithook(on_event)
    publish_day(root, inputs, priced)


def publish_on_a_full_disk(root, day, room_bytes):
    """No file may grow past `room_bytes`, so writes fail as they do on a full disk."""
    resource.setrlimit(resource.RLIMIT_FSIZE, (room_bytes, room_bytes))
    try:
        publish_days(root, [day])
    except StoreError:
        sys.exit(COULD_NOT_WRITE)


def analyst(root, read_only, pipe):
    """Hold the database open, and answer each query that comes down the pipe."""
    with duckdb.connect(database_path(root), read_only=read_only) as db:
        while sql := pipe.recv():
            pipe.send(db.execute(sql).fetchall())
