"""Is the input plausible? `prepare` sets each value beside its limits, and `screen` has Great Expectations judge it.

They are two steps so that `dayahead run` can take the second in another process, which alone waits for the library.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import pandas as pd

from inputs.cells.frame import empty_frame
from inputs.day import DayInputs
from inputs.measurements import Measurements
from inputs.suites import Suite
from inputs.suites.expectations import Expectation
from inputs.tables.schemas import LOOP_FLOWS, STATE_ESTIMATOR
from network.grid import Grid
from quality.catalog import INPUT_CHECKS
from quality.own_suites import run_suite
from quality.screening.comparison import Comparison
from quality.screening.quantities import comparisons
from quality.verdict import Check, holding, not_run, summed_up

if TYPE_CHECKING:
    from quality.validation import Validator

_NOTHING_PUBLISHED = "nothing is published to compare with"
_WHY_NOT_RUN = {
    "demand_within_capacity": "there is no fixed demand",
    "demand_plausible": f"{_NOTHING_PUBLISHED}, and no demand has several rows",
    "offers_plausible": f"{_NOTHING_PUBLISHED}, and there are not two resources with offers",
    "resources_plausible": _NOTHING_PUBLISHED,
    "availability_plausible": "availability sets no max_mw",
    "ratings_plausible": "no rating has a published one, another row or an emergency rating to compare with",
    "estimate_plausible": "no weight comes from a state estimate",
}
_ORDER = {"lowest": ("value", "lowest"), "highest": ("highest", "value")}  # of each limit: the greater column first


@dataclass(frozen=True)
class Prepared:
    comparisons: tuple[Comparison, ...]
    suites: tuple[tuple[Suite, pd.DataFrame], ...]  # the user's own, each with its table
    hold_on: tuple[str, ...]


@dataclass(frozen=True)
class Screened:
    checks: tuple[Check, ...]
    ranges: pd.DataFrame  # check_name, column_name, name, low, high: published with the day, for later comparisons


def prepare(
    inputs: DayInputs, grid: Grid, estimates: Measurements, published: pd.DataFrame, flows: Measurements | None = None
) -> Prepared:
    """`published` is `Recent.input_ranges`. The loop flows are needed only if a user's suite tests them."""

    def table(name: str) -> pd.DataFrame:
        for schema, measured in (STATE_ESTIMATOR, estimates), (LOOP_FLOWS, flows):
            if name == schema.name:
                days = [rows for rows in measured.by_day.values() if len(rows)] if measured else []
                return pd.concat(days or [empty_frame(schema)])
        return getattr(inputs, name)

    suites = tuple((suite, table(suite.target)) for suite in inputs.suites if suite.kind == "table")
    return Prepared(tuple(comparisons(inputs, grid, estimates, published)), suites, inputs.settings.hold_on)


def screen(prepared: Prepared) -> Screened:
    from quality.validation import Validator

    validator, checks = Validator(), []
    for name, statement in INPUT_CHECKS.items():
        own = [each for each in prepared.comparisons if each.check == name and each.compared]
        if not own:
            checks.append(not_run(name, "warning", _WHY_NOT_RUN[name]))
        elif faults := list(_faults(validator, own)):
            checks.append(Check(name, "warning", False, summed_up(faults)))
        else:
            compared = sum(each.compared for each in own)
            checks.append(Check(name, "warning", True, f"{statement} Comparisons: {compared:,}."))
    checks += [run_suite(validator, suite, table) for suite, table in prepared.suites]
    ranges = pd.concat([each.ranges for each in prepared.comparisons if each.ranges is not None], ignore_index=True)
    return Screened(holding(checks, prepared.hold_on), ranges)


def _faults(validator: "Validator", own: list[Comparison]) -> Iterator[str]:
    """The comparisons of a check share a batch, since an expectation costs as much on few rows as on many."""
    rows = pd.concat([each.rows[["lowest", "value", "highest"]] for each in own], keys=range(len(own)))
    limits = [limit for limit in _ORDER if rows[limit].notna().any()]
    for found in validator.findings(own[0].check, rows.reset_index(drop=True), [*map(_within, limits)]):
        if not found.success and not found.rows:
            yield f"it could not be validated: {found.error}"
        wrong = rows.index[found.rows].to_frame(index=False, name=["part", "position"])
        for part, positions in wrong.groupby("part")["position"]:
            yield from replace(own[part], rows=own[part].rows.loc[positions]).described()
        if found.count > len(found.rows):
            yield f"{found.count - len(found.rows):,} further values"


def _within(limit: str) -> Expectation:
    greater, lesser = _ORDER[limit]
    kwargs = {"column_A": greater, "column_B": lesser, "or_equal": True, "ignore_row_if": "either_value_is_missing"}
    return Expectation("expect_column_pair_values_a_to_be_greater_than_b", kwargs)
