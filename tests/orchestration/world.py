"""What happens to a market in the simulation, and what must hold at its end."""

import errno
import os
import resource
import signal
import subprocess
import sys
import traceback
from contextlib import contextmanager, suppress
from datetime import UTC, date, datetime, timedelta

import duckdb

from assets.files import current_hashes
from orchestration.automation.overdue import keep_watch
from orchestration.cli import main
from publication.read import publications
from publication.store import database_path, reading
from tests.orchestration.rig import add_day
from tests.orchestration.stand_in import Daemon

BY_A_PERSON = "Asked for by a person"
ANALYST = """import duckdb, sys
db = duckdb.connect(sys.argv[1])
print(flush=True)
for sql in sys.stdin:
    print(db.execute(sql).fetchall(), flush=True)
db.close()"""
REVISIONS = """SELECT operating_day, revision, published_at, deadline, reason, input_hash, previous_revision,
    (SELECT sum(hash(hour, location, lmp)) FROM price_history h
     WHERE (h.operating_day, h.revision) = (p.operating_day, p.revision))
    FROM publications p ORDER BY ALL"""


class World(Daemon):
    def __init__(self, root, traveller, rng):
        super().__init__(root)
        self.traveller, self.random = traveller, rng
        self.until, self.peaks, self.seen, self.lost, self.tables = {}, {}, {}, set(), []
        self.runs, self.kills, self.is_doomed, self.analyst = 0, 0, False, None

    def move_to(self, moment):
        self.traveller.move_to(max(moment, datetime.now(UTC)))

    def begin(self, trouble, hours):
        self.until[trouble] = datetime.now(UTC) + timedelta(hours=hours)

    def is_in(self, trouble):
        return trouble in self.until and datetime.now(UTC) < self.until[trouble]

    def deliver(self, day, peak_mw=None):
        self.peaks[day] = self.peaks.get(day, self.random.choice([95, 130])) + 1
        add_day(self.root, day, peak_mw or self.peaks[day])

    def correct(self, day, peak_mw=None):
        if day in self.peaks:
            self.deliver(day, peak_mw)

    def mistype(self, day):
        self.correct(day, peak_mw="9 O")

    def touch(self, day):
        for path in [self.root / "offers.csv", *self.root.glob(f"days/{day}/*")]:
            path.write_bytes(path.read_bytes())
            path.chmod(self.random.choice([0o600, 0o644]))

    def correct_and_run(self, day):
        self.correct(day)
        self._fork(lambda: main(["run", str(self.root), "--day", str(day), "--reason", BY_A_PERSON]))

    def kill_next_run(self):
        self.is_doomed = True

    def connect(self):
        """A user's default connection, which can write."""
        if not self.analyst and database_path(self.root).exists():
            command = [sys.executable, "-c", ANALYST, database_path(self.root)]
            self.analyst = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
            self.write_table(after=self.analyst.stdout.readline())

    def write_table(self, after="\n"):
        if self.analyst and after:
            self.tables.append(f"notes_{len(self.tables)}")
            print(f"CREATE TABLE {self.tables[-1]} AS SELECT 1", file=self.analyst.stdin, flush=True)
            assert self.analyst.stdout.readline()

    def disconnect(self):
        if self.analyst:
            self.analyst.communicate()
            self.analyst = None

    def look(self):
        """A moment in the life of `dayahead ui`."""
        if self.is_in("down"):
            return
        if self.is_in("full disk"):
            with _full_disk():
                with suppress(Exception):  # the daemon logs a failed tick and goes on
                    self.work()
                keep_watch(self.root, datetime.now(UTC))
        else:
            self.work()
            if datetime.now(UTC).hour < 6:
                self.sensor("prune_history")
        self._note_revisions()

    def recover(self, moment):
        self.until, self.is_doomed = {}, False
        for minutes in 0, 40:
            self.move_to(moment + timedelta(minutes=minutes))
            self.look()

    def execute(self, request):
        if self.is_doomed or self.is_in("full disk") or self.is_in("full database disk"):
            self._fork(lambda: Daemon.execute(self, request))
        else:  # a fork would load again all that a first run does
            self.runs += 1
            super().execute(request)

    def _fork(self, run):
        # Kill it as it opens this file, or as it takes this step on the way to publishing.
        doom = self.random.choice(["topology.signed", "checks.signed", "duckdb.draft", "publication.signed"])
        doom, self.is_doomed, self.runs = doom if self.is_doomed else None, False, self.runs + 1
        if not (pid := os.fork()):
            try:
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
                sys.addaudithook(_hook(doom, self.is_in("full database disk")))
                run()
            except BaseException:
                traceback.print_exc()
            finally:
                os._exit(0)
        self.kills += os.WIFSIGNALED(os.waitpid(pid, 0)[1])

    def _note_revisions(self):
        with reading(self.root) as db:
            now = {row[:2]: row[2:] for row in db.execute(REVISIONS).fetchall()}
        self.lost |= {key for key, row in self.seen.items() if now.get(key) != row}
        self.seen |= now

    def faults(self, days, alerts):
        told = {(alert["event"], date.fromisoformat(alert["operating_day"])) for alert in alerts}
        for day in days:
            first = self.seen.get((day, 1))
            if not (first and first[0] <= first[1]) and not {("missing", day), ("late", day)} & told:
                yield f"{day} was not published in time, and nobody was told."
            if not first and day in self.peaks and ("held", day) not in told:
                yield f"{day} has good inputs, and was never published."
        for (day, revision), (published_at, deadline, reason, inputs, previous, _) in self.seen.items():
            words = f"published as revision {revision}."
            if revision > 1 and published_at > deadline and reason != BY_A_PERSON:
                yield f"Nobody asked for revision {revision} of {day}, which came after its deadline."
            if revision > 1 and self.seen[day, revision - 1][3:5] == (inputs, previous) and reason != BY_A_PERSON:
                yield f"Revision {revision} of {day} has the inputs of the one before."
            if revision > 1 and not any(each["operating_day"] == str(day) and words in each["text"] for each in alerts):
                yield f"Nobody was told of revision {revision} of {day}."
        for standing in publications(self.root):
            day = standing.operating_day
            if day != days[0] and not standing.previous_revision and ("warnings", day) not in told:
                yield f"{day} did not begin from the day before, and nobody was told."
            is_outdated = standing.file_hashes != current_hashes(self.root, day)
            if is_outdated and not {("held", day), ("inputs_changed", day)} & told:
                yield f"The inputs of {day} were corrected in vain, and nobody was told."
        yield from (f"Revision {revision} of {day} was lost or changed." for day, revision in self.lost)
        yield from (f"The analyst's table {table} is lost." for table in {*self.tables} - self._named_tables(alerts))
        if len({alert["id"] for alert in alerts}) < len(alerts):
            yield "An alert was delivered twice."
        if unfinished := [run.run_id for run in self.instance.get_runs() if not run.is_finished]:
            yield f"These runs never ended: {unfinished}."

    def _named_tables(self, alerts):
        """The tables in the database, and in the files that an alert has named."""
        live, found = database_path(self.root), set()
        for file in live.parent.glob("*.duckdb"):
            if file == live or any(str(file) in alert["detail"] for alert in alerts):
                with duckdb.connect(file, read_only=True) as db:
                    found |= {name for (name,) in db.execute("SHOW TABLES").fetchall()}
        return found


def _hook(doom, is_full):
    def on_event(event, arguments):
        if event == "open" and doom and str(arguments[0]).endswith(doom):
            os.kill(os.getpid(), signal.SIGKILL)
        if event == "open" and is_full and str(arguments[0]).endswith("duckdb.draft"):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    return on_event


@contextmanager
def _full_disk():
    """No file may be written to, by this process or by one that it forks."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
