"""dayahead ui"""

import signal
import socket
import sys
from argparse import Namespace, _SubParsersAction
from contextlib import suppress

from inputs.errors import Fault, InputError
from orchestration.commands._arguments import add_market
from orchestration.exit_status import DONE, FAILED


def register(subparsers: _SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "ui",
        help="start the Dagster UI and daemon, with the schedule on",
        description="Start the Dagster UI and daemon on loopback, with the schedule on. Ctrl-C stops them.",
    )
    add_market(parser)
    parser.add_argument("--port", metavar="N", type=int, default=3000, help="default: 3000; 0 takes a free one")
    parser.set_defaults(run=run)


def run(args: Namespace) -> int:
    from filelock import FileLock, Timeout

    from assets.places import lock_file
    from inputs.settings import read_settings

    root = args.dir.resolve()
    read_settings(args.dir)
    try:
        with FileLock(lock_file(root, "ui"), timeout=0), _listening(args.port) as listener, suppress(KeyboardInterrupt):
            signal.signal(signal.SIGTERM, signal.default_int_handler)
            print("Starting Dagster.", flush=True)
            from orchestration.server import serve

            serve(root, listener)
    except Timeout:
        print(f"`dayahead ui` is running on {args.dir} already. Two would price each day twice.", file=sys.stderr)
        return FAILED
    return DONE


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server(("127.0.0.1", port))
    except (OSError, OverflowError) as error:
        raise InputError(Fault("--port", f"Port {port} cannot be used: {error}.", "Name another.")) from None
