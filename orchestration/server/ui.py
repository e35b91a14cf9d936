"""Dagster's code server, daemon and webserver, each started again if it dies."""

import json
import logging
import os
import threading
import time
from contextlib import ExitStack, closing
from datetime import UTC, datetime
from http.client import HTTPConnection
from pathlib import Path
from typing import NoReturn

from assets.places import own_folder
from orchestration.automation.overdue import keep_watch
from orchestration.environment import MARKET_VARIABLE
from orchestration.home import dagster_home
from orchestration.instance import open_instance
from orchestration.partitions import read_calendar
from orchestration.server.children import Child, free_port
from orchestration.server.front import Front

_LOCATION = "dayahead"
_LOOK_EVERY_S = 3.0
_WATCH_EVERY_S = 60.0
_LOADED = "{ workspaceOrError { ... on Workspace { locationEntries { locationOrLoadError { __typename } } } } }"
_RELOAD = f'mutation {{ reloadRepositoryLocation(repositoryLocationName: "{_LOCATION}") {{ __typename }} }}'


def serve(root: Path, front: Front) -> NoReturn:
    threading.Thread(target=_watch, args=(root,), daemon=True).start()
    open_instance(root).dispose()  # so that the three do not race to create it
    os.environ.update({"DAGSTER_HOME": str(dagster_home(root)), MARKET_VARIABLE: str(root)})
    code_port, workspace, loaded = free_port(), own_folder(root) / "workspace.yaml", read_calendar(root)
    location = {"host": "127.0.0.1", "port": code_port, "location_name": _LOCATION}
    workspace.write_text(json.dumps({"load_from": [{"grpc_server": location}]}))
    logs, host = own_folder(root) / "logs", ("--host", "127.0.0.1", "--port")
    served = "--location-name", _LOCATION, "--module-name", "orchestration.definitions"
    with ExitStack() as stack:

        def start(name: str, *command: object) -> Child:
            return stack.enter_context(closing(Child(logs / f"{name}.log", *command)))

        code = start("code", "dagster", "code-server", "start", *host, code_port, *served)
        code.wait_for_port(code_port)
        daemon, front.dagster_port = start("daemon", "dagster-daemon", "run", "--workspace", workspace), free_port()
        web = start("web", "dagster-webserver", *host, front.dagster_port, "--workspace", workspace)
        web.wait_for_port(front.dagster_port)
        threading.Thread(target=front.serve_forever, daemon=True).start()
        print(f"Dagster is at http://127.0.0.1:{front.server_port}, with the schedule on.")
        print(f"The review pages are at http://127.0.0.1:{front.server_port}/review/", flush=True)
        while True:
            time.sleep(_LOOK_EVERY_S)
            try:
                for each in code, daemon, web:
                    each.keep_alive()
                # The days or the settings may have outgrown the definitions.
                if (calendar := read_calendar(root)) != loaded or "PythonError" in _graphql(front, _LOADED):
                    _graphql(front, _RELOAD)
                    loaded = calendar
            except Exception as error:  # a full disk or a lost mount may pass, and the watch must outlast it
                logging.getLogger("dayahead").warning("The market folder or Dagster could not be looked at: %s", error)


def _watch(root: Path) -> NoReturn:
    """What the sensor deadline_watch does, for when a full disk or a damaged instance has stopped the daemon."""
    while True:
        time.sleep(_WATCH_EVERY_S)
        try:
            keep_watch(root, datetime.now(UTC))
        except Exception as error:
            logging.getLogger("dayahead").warning("The deadline could not be watched: %s", error)


def _graphql(front: Front, query: str) -> str:
    with closing(HTTPConnection("127.0.0.1", front.dagster_port, timeout=300)) as connection:
        connection.request("POST", "/graphql", json.dumps({"query": query}), {"Content-Type": "application/json"})
        return connection.getresponse().read().decode()
