"""Run every check on a priced day. The heavy libraries are imported only then."""

from importlib import import_module

from inputs.day import DayInputs
from inputs.measurements import Measurements
from market.aside import Aside, started
from market.results import PricedDay
from network.grid import Grid
from quality.batches import VIEWS, batches
from quality.catalog import CHECKS, INPUT_CHECKS, NOTICE_CHECKS, CheckSpec
from quality.own_suites import run_suite, view_rows
from quality.scope import idle_checks
from quality.screening import Screened, prepare, screen
from quality.suites import suite_faults
from quality.trends import Recent, price_spikes, weight_jumps
from quality.verdict import Check, Verdict, digest, holding, not_run, summed_up

__all__ = ["CHECKS", "Recent", "check_day", "preload"]

_EMPTY = "its view is empty"
_NOTHING = {"ac_losses_rebuilt": "its own power flow solved none of the hours that it tried"}


def preload() -> None:
    """Import what `check_day` needs, so that a caller can overlap that with the solve."""
    for module in "quality.validation", "quality.audit", "pandapower":
        import_module(module)


def check_day(
    inputs: DayInputs,
    grid: Grid,
    priced: PricedDay,
    estimates: Measurements,
    recent: Recent,
    screened: Screened | None = None,
    aside: Aside | None = None,
) -> Verdict:
    """The checks of the inputs, unless `screened` has them already, and then those of the results.

    `aside` starts a function in another process, in which the audit and Great Expectations then run.
    """
    screened = screened or screen(prepare(inputs, grid, estimates, recent.input_ranges))
    examining = started(aside, _examine, inputs, grid, priced, estimates)
    faults, results_hash = network_faults(inputs, grid), digest(priced)
    faults["price_spike"] = price_spikes(priced.prices, recent.prices, inputs.settings)
    faults["weight_jump"] = weight_jumps(priced.weights, recent.weights, inputs.settings)
    found, own = examining()
    checks = screened.checks + judged(found | faults, inputs, priced, recent) + own
    return Verdict(checks, results_hash, screened.ranges)


def _examine(
    inputs: DayInputs, grid: Grid, priced: PricedDay, estimates: Measurements
) -> tuple[dict[str, list[str]], tuple[Check, ...]]:
    """What the product's suites and the audit find wrong, and the results of the user's own suites on the views."""
    from quality.audit import Day, audit
    from quality.validation import Validator

    validator = Validator()
    faults = suite_faults(validator, batches(inputs, grid, {view: getattr(priced, view) for view in VIEWS}))
    faults |= audit(Day(inputs, grid, priced, estimates))
    on_views = (suite for suite in inputs.suites if suite.kind == "view")
    own = (run_suite(validator, each, view_rows(priced, each.target)) for each in on_views)
    return faults, holding(own, inputs.settings.hold_on)


def network_faults(inputs: DayInputs, grid: Grid) -> dict[str, list[str]]:
    return {"ambiguous_names": list(inputs.ambiguous_names), "network_approximated": list(grid.approximations)}


def judged(
    faults: dict[str, list[str]], inputs: DayInputs, priced: PricedDay, recent: Recent, more: tuple[CheckSpec, ...] = ()
) -> tuple[Check, ...]:
    """Each check of the results, from what was found wrong and from the day's own notices."""
    faults = faults | {name: [] for name in NOTICE_CHECKS}
    for notice in priced.notices:
        faults.setdefault(notice.name, []).append(notice.detail)

    checks, idle = [], idle_checks(inputs, priced, recent)
    for spec in (spec for spec in (*CHECKS, *more) if spec.name not in INPUT_CHECKS):
        found = faults.pop(spec.name, None)
        if found:
            checks.append(Check(spec.name, spec.severity, False, summed_up(found)))
        elif found is None or spec.name in idle:
            checks.append(not_run(spec.name, spec.severity, idle.get(spec.name, _NOTHING.get(spec.name, _EMPTY))))
        else:
            checks.append(Check(spec.name, spec.severity, True, spec.description + _remark(spec.name, priced)))
    checks += [Check(name, "warning", False, summed_up(found)) for name, found in faults.items()]
    return holding(checks, inputs.settings.hold_on)


def _remark(check: str, priced: PricedDay) -> str:
    if check == "skipped_contingencies" and len(priced.skipped_contingencies):
        return f" Radial branches are skipped: {summed_up(list(priced.skipped_contingencies['contingency']))}"
    return ""
