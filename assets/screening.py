"""The assets that test whether the inputs are plausible. They stop no solve: a held day needs prices to look at."""

from collections.abc import Sequence
from concurrent.futures import BrokenExecutor, Future
from contextlib import suppress

import dagster as dg

from assets.checking import checked_asset, together
from assets.resources import MarketRun, materialised, stage
from dayahead import stages
from inputs.day import DayInputs
from network.grid import Grid
from quality.catalog import INPUT_CHECKS, CheckSpec
from quality.screening import Prepared, Screened, screen
from quality.verdict import tally

_OWN_SUITES = CheckSpec("own_suites", "warning", "The input tables meet the suites in the market folder.")
_SPECS = (*(CheckSpec(name, "warning", text) for name, text in INPUT_CHECKS.items()), _OWN_SUITES)


def screening_assets(days: dg.PartitionsDefinition, is_aside: bool) -> Sequence[dg.AssetsDefinition]:
    """Both go before the solve. With another process to validate in, only the answer is fetched after it."""
    first, last = {"dagster/priority": "1"}, {"dagster/priority": "-1"}
    return [
        dg.asset(input_limits, group_name="inputs", partitions_def=days, op_tags=first),
        checked_asset(input_checks, "inputs", days, _SPECS, last if is_aside else first),
    ]


@stage
def input_limits(
    run: MarketRun, market_inputs: DayInputs, network_model: Grid, weights: stages.WeightsWithEstimates
) -> dg.MaterializeResult[Prepared]:
    """Each input beside the limits of the plausible: from capacity, recent days and the standing revision."""
    prepared, caller = stages.compare_inputs(run.root, market_inputs, network_model, weights.estimates), run.caller

    def tell(done: Future[Screened]) -> None:
        if not done.cancelled() and not done.exception():
            for check in (check for check in done.result().checks if check.failed and check.severity == "error"):
                caller.show(f"will be held by {check.name}: {check.detail}", 0.0)

    if caller.aside:
        with suppress(BrokenExecutor):
            caller.screening = caller.aside(screen, prepared)
            caller.screening.add_done_callback(tell)
    compared = sum(each.compared for each in prepared.comparisons)
    return materialised(prepared, {"values_compared": compared, "own_suites": len(prepared.suites)})


@stage
def input_checks(run: MarketRun, input_limits: Prepared) -> dg.MaterializeResult:
    """Great Expectations on the inputs. What fails here with severity error holds the day at `checks`."""
    screened = run.caller.screened() or screen(input_limits)
    run.caller.screening = Future()
    run.caller.screening.set_result(screened)
    ours = [check for check in screened.checks if check.name in INPUT_CHECKS]
    own = together(_OWN_SUITES, [check for check in screened.checks if check.name not in INPUT_CHECKS])
    return materialised(screened, {"checks": tally(check.passed for check in screened.checks)}, [*ours, own])
