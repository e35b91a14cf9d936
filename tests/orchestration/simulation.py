"""A seeded month of bad luck, on a clock that is moved: python -m tests.orchestration.simulation --days 30 --seed 1

The schedule, the sensors, the runs, Dagster's instance, the database and the webhook are real. The daemon's loop is
stood in for, and a run that is to be killed is forked. It prints a diary, and ends with what went wrong.
"""

import argparse
import logging
import os
import random
import sys
import tempfile
from collections import Counter
from datetime import date, timedelta
from functools import partial
from pathlib import Path

from orchestration.environment import set_defaults

set_defaults()

import time_machine  # noqa: E402  (numpy reads the defaults as it loads)

import orchestration.preload  # noqa: E402, F401
from tests.orchestration.rig import small_market, webhook  # noqa: E402
from tests.orchestration.stand_in import eve  # noqa: E402
from tests.orchestration.world import World  # noqa: E402

FIRST = date(2026, 10, 20)  # the month has the day of 25 hours
LOOKS = ["08:00", "10:30:01", "10:33", "12:00", "13:29:58", "13:32", "16:00", "23:30"]

# What each mishap does, and when on the day before. Each day's inputs arrive at 07:00, unless they are late or never.
MISHAPS = {
    "late inputs": lambda w, day: [(w.random.choice(["11:50", "15:00"]), partial(w.deliver, day))],
    "no inputs": lambda w, day: [],
    "touched files": lambda w, day: [(clock, partial(w.touch, day)) for clock in ("11:55", "13:29:55", "15:55")],
    "correction": lambda w, day: [(w.random.choice(["11:40", "13:29:56"]), partial(w.correct, day))],
    "correction after the deadline": lambda w, day: [("14:00", partial(w.correct, day))],
    "correction by a person": lambda w, day: [("17:00", partial(w.correct_and_run, day))],
    "absurd correction": lambda w, day: [("11:45", partial(w.correct, day, peak_mw=950))],
    "typing error": lambda w, day: [("07:30", partial(w.mistype, day)), ("11:30", partial(w.correct, day))],
    "kill": lambda w, day: [("10:00", w.kill_next_run)],
    "downtime": lambda w, day: [("09:00", partial(w.begin, "down", w.random.choice([5, 30, 52])))],
    "full disk": lambda w, day: [("10:00", partial(w.begin, "full disk", w.random.choice([1, 5])))],
    "full database disk": lambda w, day: [("10:00", partial(w.begin, "full database disk", w.random.choice([1, 5])))],
    "open connection": lambda w, day: [("09:30", w.connect), ("11:10", w.write_table), ("18:00", w.disconnect)],
    "webhook down": lambda w, day: [("10:00", partial(w.begin, "webhook down", 8))],
}
# A short run has these, the ones that a whole month must also mix.
CHIEF = ["late inputs", "correction", "touched files", "kill", "downtime", "full disk", "open connection"]


def draw_mishaps(rng, days):
    """Two a day after a quiet first day, and each kind once before any comes again."""
    deck = rng.sample(CHIEF, len(CHIEF)) + rng.sample([name for name in MISHAPS if name not in CHIEF], 7)
    while len(deck) < 2 * len(days):
        deck += rng.sample(list(MISHAPS), len(MISHAPS))
    return {day: deck[2 * number - 2 : 2 * number] if number else [] for number, day in enumerate(days)}


def simulate(root, length, seed):
    """Returns what went wrong."""
    rng, days = random.Random(seed), [FIRST + timedelta(offset) for offset in range(length)]
    world = None
    with (
        webhook(lambda *_: (503, {}) if world.is_in("webhook down") else None) as (address, alerts),
        time_machine.travel(eve(FIRST, "00:00")) as traveller,
    ):
        world = World(small_market(root, [], settle_s=0, keep_runs_days=10, alert_webhook=address), traveller, rng)
        for day, mishaps in draw_mishaps(random.Random(seed), days).items():
            steps = [step for name in mishaps for step in MISHAPS[name](world, day)]
            if not {"late inputs", "no inputs"} & {*mishaps}:
                steps.append(("07:00", partial(world.deliver, day)))
            seen, runs = len(alerts), world.runs
            for clock, step in sorted([*steps, *((clock, world.look) for clock in LOOKS)], key=lambda each: each[0]):
                world.move_to(eve(day, clock))
                step()
            told = ", ".join(f"{alert['event']} {alert['operating_day'][5:]}" for alert in alerts[seen:])
            print(f"{day}  {', '.join(mishaps) or 'quiet'}: {world.runs - runs} runs. {told}", flush=True)
        world.recover(eve(days[-1] + timedelta(1), "06:00"))
        faults = list(world.faults(days, alerts))
    events = ", ".join(f"{count} {event}" for event, count in Counter(each["event"] for each in alerts).most_common())
    published = {day for day, _ in world.seen}
    print(f"{len(published)} of {length} days published, in {len(world.seen)} revisions and {world.runs} runs.")
    print(f"Runs killed: {world.kills}. Tables of the analyst's: {len(world.tables)}. Alerts: {events}.")
    return faults


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=30)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="a new folder in which to leave the market")
    args = parser.parse_args()
    logging.getLogger("dayahead").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["XDG_STATE_HOME"] = f"{scratch}/state"
        found = simulate((args.keep or Path(scratch, "market")).absolute(), args.days, args.seed)
    print(*found or ["Nothing went wrong."], sep="\n")
    sys.exit(bool(found))
