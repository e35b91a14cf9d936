"""Real processes for the tests: the command, the UI with its daemon, and a webhook on loopback."""

import json
import os
import shutil
import subprocess
import sys
import threading
import time
import urllib.request
from contextlib import contextmanager, suppress
from datetime import date, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from tests.support import copy_case, write

DAYAHEAD = Path(sys.executable).with_name("dayahead")
FIRST = date(2026, 7, 15)
WEEK = [FIRST + timedelta(offset) for offset in range(7)]
PRICES = "SELECT operating_day, hour, location, lmp FROM prices ORDER BY ALL"


def small_market(root, days, **settings):
    """Dear must run for 30 hours once it starts, so each day's prices depend on the day before."""
    write(
        copy_case("core/next_mw", root, **settings),
        resources="resource,location,min_mw,max_mw,min_gen_cost,min_up_h,initial_h|"
        "Wind,1,0,60,0,1,|Base,1,0,60,0,1,|Dear,2,40,100,4000,30,-9",
        offers="resource,mw,price|Wind,60,5|Base,60,30|Dear,100,90",
    )
    shutil.rmtree(root / "days")
    for number, day in enumerate(days):
        add_day(root, day, peak_mw=130 if number % 3 == 0 else 95)
    return root


def add_day(root, day, peak_mw=95):
    (root / "days" / str(day)).mkdir(parents=True, exist_ok=True)
    (root / "days" / str(day) / "demand.csv").write_text(f"location,hour,mw\n2,,90\n2,23,{peak_mw}\n")


def enter_folder_with_own_modules(folder, monkeypatch):
    """Work where the user has modules with the names of ours. Importing one ends the process."""
    (folder / "network").mkdir()
    for name in "assets.py", "network/__init__.py":
        (folder / name).write_text("raise SystemExit('This code was run.')")
    monkeypatch.chdir(folder)


def command(*arguments, status=0):
    done = subprocess.run([DAYAHEAD, *map(str, arguments)], capture_output=True, text=True, timeout=600)
    assert done.returncode == status and "Traceback" not in done.stderr, done.stdout + done.stderr
    return done.stdout + done.stderr


def wait_for(condition, what, every_s=0.3):
    end = time.monotonic() + 400
    while not (found := condition()):
        assert time.monotonic() < end, f"{what} did not happen"
        time.sleep(every_s)
    return found


@contextmanager
def running(arguments, environment=None, **options):
    process = subprocess.Popen([str(each) for each in arguments], env=os.environ | (environment or {}), **options)
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(40)
        finally:
            process.kill()


@contextmanager
def ui(root, environment=None, program=DAYAHEAD):
    """The address of `dayahead ui`."""
    with running([program, "ui", root, "--port", 0], environment, stdout=subprocess.PIPE, text=True) as process:
        line = next(line for line in process.stdout if "http://" in line)
        yield line.split()[3].rstrip(",")


def graphql(address, query):
    request = urllib.request.Request(f"{address}/graphql", json.dumps({"query": query}).encode())
    request.add_header("Content-Type", "application/json")
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=120) as response:
        answer = json.load(response)
    assert "errors" not in answer, answer
    return answer["data"]


def runs(address):
    """Oldest first, each with its status and its tags."""
    found = graphql(address, "{ runsOrError { ... on Runs { results { status tags { key value } } } } }")
    return [
        {"status": run["status"]} | {tag["key"]: tag["value"] for tag in run["tags"]}
        for run in reversed(found["runsOrError"]["results"])
    ]


def launch_backfill(address, days):
    selector = '{partitionSetName: "price_day_partition_set", repositorySelector: {repositoryName: "__repository__", repositoryLocationName: "dayahead"}}'  # noqa: E501
    parameters = f"{{selector: {selector}, partitionNames: {json.dumps([str(day) for day in days])}}}"
    answer = graphql(address, f"mutation {{ launchPartitionBackfill(backfillParams: {parameters}) {{ __typename }} }}")
    assert answer["launchPartitionBackfill"]["__typename"] == "LaunchBackfillSuccess"


def set_clock(now):
    """The environment in which every Python process runs on a clock that shows `now` at this moment."""
    offset_s = now.timestamp() - time.time()
    paths = filter(None, [str(Path(__file__).parent / "clock"), os.environ.get("PYTHONPATH")])
    return {"PYTHONPATH": os.pathsep.join(paths), "TEST_CLOCK_OFFSET_S": str(offset_s)}


@contextmanager
def webhook(answer=lambda request, alert: None):
    """Its address, and the list of the alerts that it takes. `answer` may refuse one with a status and headers."""
    received = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            alert = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            status, headers = answer(self, alert) or (204, {})
            if status == 204:
                received.append(alert)
            with suppress(ConnectionError):
                self.send_response(status)
                for name, value in headers.items():
                    self.send_header(name, value)
                self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/alerts", received
        server.shutdown()
