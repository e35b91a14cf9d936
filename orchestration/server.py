"""`dayahead ui`: Dagster's webserver in this process, with its code server and daemon kept alive beside it."""

import asyncio
import json
import logging
import os
import socket
import sys
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

import uvicorn
from dagster._core.workspace.context import WorkspaceProcessContext
from dagster._core.workspace.load_target import WorkspaceFileTarget
from dagster_webserver.app import create_app_from_workspace_process_context

from assets.places import own_folder
from orchestration.children import Children, free_port
from orchestration.environment import MARKET_VARIABLE
from orchestration.instance import dagster_home, open_instance
from orchestration.partitions import Calendar, read_calendar
from orchestration.review_route import review_route

LOCATION = "dayahead"
_LOOK_EVERY_S = 3.0


def serve(root: Path, listener: socket.socket) -> None:
    with open_instance(root) as instance, Children(own_folder(root) / "logs") as children:
        os.environ.update({"DAGSTER_HOME": str(dagster_home(root)), MARKET_VARIABLE: str(root)})
        port, workspace, calendar = free_port(), own_folder(root) / "workspace.yaml", read_calendar(root)
        location = {"host": "127.0.0.1", "port": port, "location_name": LOCATION}
        workspace.write_text(json.dumps({"load_from": [{"grpc_server": location}]}))
        code = ["code-server", "start", "--host", "127.0.0.1", "--port", str(port), "--location-name", LOCATION]
        children.start("code", "dagster._cli", [*code, "--module-name", "orchestration.definitions"])
        children.wait_for_port("code", port)
        children.start("daemon", "dagster._daemon.cli", ["run", "--workspace", str(workspace)])

        with WorkspaceProcessContext(instance, WorkspaceFileTarget([str(workspace)])) as context:
            stop = threading.Event()

            @asynccontextmanager
            async def lifespan(_: object) -> AsyncIterator[None]:
                print(f"Dagster is at http://127.0.0.1:{listener.getsockname()[1]}, with the schedule on.", flush=True)
                keeper = asyncio.create_task(asyncio.to_thread(_keep, root, calendar, context, children, stop))
                yield
                stop.set()
                await keeper

            app = create_app_from_workspace_process_context(context, lifespan=lifespan)
            app.router.routes.insert(0, review_route(root))
            config = uvicorn.Config(app, log_level="error", timeout_graceful_shutdown=3)
            uvicorn.Server(config).run([listener])


def _keep(
    root: Path, loaded: Calendar, context: WorkspaceProcessContext, children: Children, stop: threading.Event
) -> None:
    """Restart what has died, and load the definitions again when the days or the settings have outgrown them."""
    while not stop.wait(_LOOK_EVERY_S):
        try:
            for name in children.restart_dead():
                print(f"The {name} process had ended, and is started again.", file=sys.stderr, flush=True)
            if (calendar := read_calendar(root)) != loaded or context.has_code_location_error(LOCATION):
                context.reload_code_location(LOCATION)
                loaded = calendar
        except Exception as error:  # a full disk or a lost mount may pass, and the watch must outlast it
            logging.getLogger("dayahead").warning("The market folder could not be looked at: %s", error)
