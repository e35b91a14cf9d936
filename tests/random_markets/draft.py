"""A market while it is being drawn, and the dice that draw it."""

from collections import defaultdict
from datetime import date

import numpy as np

from inputs.clock import interval_starts

TIME_ZONE = "America/New_York"


class Draft:
    """A market being drawn. Buses 1 to `core` form a meshed ring, and the others hang from it."""

    def __init__(self, rng, features):
        self.rng, self.features = rng, features
        self.day = self.pick([date(2026, 3, 8), date(2026, 11, 1)]) if "clock_change" in features else date(2026, 7, 15)
        self.hours = range(1, len(interval_starts(self.day, TIME_ZONE)) + 1)
        self.settings = {"rules": self.pick(["miso", "nyiso", "caiso"]), "losses": "none", "fast_start": False}
        self.core = int(rng.integers(5, 10))
        self.buses = list(range(1, self.core + 1))
        self.bus_facts = defaultdict(dict)
        self.branches, self.dc_lines, self.load_mw = [], [], {}
        self.windings, self.reactive_mvar = [], 999
        self.tables = defaultdict(list)
        self.places = list(self.buses)  # where resources, demand and bids may sit

    def between(self, low, high, digits=1):
        return round(float(self.rng.uniform(low, high)), digits)

    def price(self, low, high):
        price = self.between(low, high, 2)
        return round(price / 10) * 10 if "ties" in self.features else price

    def chance(self, share=0.5):
        return bool(self.rng.random() < share)

    def pick(self, options):
        return options[self.rng.integers(len(options))]

    def some(self, options, count):
        return [options[at] for at in self.rng.permutation(len(options))[:count]]

    def spell(self, longest=4):
        """A few hours in a row."""
        first = int(self.rng.integers(len(self.hours)))
        return self.hours[first : first + int(self.rng.integers(1, longest + 1))]

    def add(self, table, **row):
        self.tables[table].append(row)
        return row

    def names(self, table, column):
        return list(dict.fromkeys(row[column] for row in self.tables[table]))

    def add_bus(self, **facts):
        self.buses.append(len(self.buses) + 1)
        self.bus_facts[self.buses[-1]].update(facts)
        return self.buses[-1]

    def add_branch(self, start, end, **given):
        circuit = 1 + sum((branch["start"], branch["end"]) == (start, end) for branch in self.branches)
        x, rating = self.between(0.03, 0.15, 3), self.between(60, 150, 0) * self.chance(0.6)
        branch = {"name": f"{start}_{end}_{circuit}", "start": start, "end": end, "r": round(x / 8, 4), "x": x}
        branch |= {"normal": rating, "emergency": round(rating * 1.4), "tap": 0, "shift": 0, "closed": 1} | given
        self.branches.append(branch)
        return branch["name"]

    def add_resource(self, name, location, max_mw, prices=(10, 70), **columns):
        low = columns.get("min_mw", 0)
        steps = sorted(self.price(*prices) for _ in range(self.rng.integers(1, 4)))
        top = max_mw * (0.9 if self.chance(0.1) and low < 0.8 * max_mw else 1)
        for step, price in enumerate(steps if low < max_mw else [], 1):
            self.add("offers", resource=name, mw=round(low + (top - low) * step / len(steps), 1), price=price)
        participant = self.pick(["Alder", "Birch", ""])
        return self.add(
            "resources", resource=name, location=location, max_mw=max_mw, participant=participant, **columns
        )

    def add_demand(self, location, peak_mw, **columns):
        phase = self.between(0, 4)
        for hour in self.hours:
            mw = peak_mw * (0.72 - 0.25 * np.cos((hour - phase) * np.pi / 12) + self.between(0, 0.03, 3))
            mw = round(mw / 10) * 10 if "ties" in self.features else round(mw, 2)
            self.add("demand", location=location, hour=hour, mw=mw, **columns)

    def add_location(self, name, kind, weights, buses, **columns):
        self.add("locations", location=name, type=kind, weights=weights, **columns)
        shares = self.rng.dirichlet(np.ones(len(buses)) * 3).round(4)
        for bus, share in zip(buses, shares, strict=True):
            self.add("members", location=name, bus=bus, weight=share if weights == "fixed" else None)
