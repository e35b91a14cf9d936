"""Run every check on a priced day. The heavy libraries are imported only then."""

from importlib import import_module

from inputs.day import DayInputs
from inputs.measurements import Measurements
from market.results import PricedDay
from network.grid import Grid
from quality.batches import VIEWS, batches
from quality.catalog import CHECKS, NOTICE_CHECKS
from quality.trends import Recent, price_spikes, weight_jumps
from quality.verdict import Check, Verdict, digest

__all__ = ["CHECKS", "Recent", "check_day", "preload"]

_FAULTS_SHOWN = 5


def preload() -> None:
    """Import what `check_day` needs, so that a caller can overlap that with the solve."""
    for module in "quality.suites", "quality.audit", "pandapower":
        import_module(module)


def check_day(inputs: DayInputs, grid: Grid, priced: PricedDay, estimates: Measurements, recent: Recent) -> Verdict:
    """The result of every check in `CHECKS`, in that order, and then of any notice that it does not list."""
    from quality.audit import Day, audit
    from quality.suites import suite_faults

    faults = suite_faults(batches(inputs, grid, {view: getattr(priced, view) for view in VIEWS}))
    faults |= audit(Day(inputs, grid, priced, estimates))
    faults["price_spike"] = price_spikes(priced.prices, recent.prices, inputs.settings)
    faults["weight_jump"] = weight_jumps(priced.weights, recent.weights, inputs.settings)
    faults |= {name: [] for name in NOTICE_CHECKS}
    for notice in priced.notices:
        faults.setdefault(notice.name, []).append(notice.detail)

    checks = []
    for spec in CHECKS:
        found = faults.pop(spec.name)
        detail = _detail(found) if found else spec.description
        if spec.name == "skipped_contingencies" and not found and len(priced.skipped_contingencies):
            detail += f" Radial branches are skipped: {_detail(list(priced.skipped_contingencies['contingency']))}"
        checks.append(Check(spec.name, spec.severity, not found, detail))
    checks += [Check(name, "warning", False, _detail(found)) for name, found in faults.items()]
    return Verdict(tuple(checks), digest(priced))


def _detail(faults: list[str]) -> str:
    text = "; ".join(fault.removesuffix(".") for fault in faults[:_FAULTS_SHOWN])
    return text + (f"; and {len(faults) - _FAULTS_SHOWN} more." if len(faults) > _FAULTS_SHOWN else ".")
