"""The asset graph: each stage of the tariff as a Dagster asset with a partition for every operating day."""

import inspect
import math
import time
from collections.abc import Callable, Sequence
from typing import Any

import dagster as dg
import numpy as np

from assets import clearing, publishing, reading
from assets.day_run import DayRun, Made
from assets.faults import judging_faults
from quality.catalog import CheckSpec
from quality.verdict import Check

Stage = Callable[..., Made]

GROUPS: dict[str, tuple[Stage, ...]] = {
    "inputs": (reading.market_inputs, reading.initial_state, reading.weights, reading.unscheduled_flows),
    "network": (reading.network_model, clearing.shift_factors),
    "market": (clearing.market_model, clearing.commitment, clearing.dispatch),
    "prices": (clearing.nodal_prices, clearing.aggregate_prices, clearing.settlement),
    "posting": (publishing.checks, publishing.publication),
}
UPSTREAM = {
    stage.__name__: list(inspect.signature(stage).parameters)[1:] for stages in GROUPS.values() for stage in stages
}
_CHECKS: dict[str, Sequence[CheckSpec]] = {"checks": publishing.ASSET_CHECKS, "publication": [publishing.DEADLINE_MET]}
_SEVERITIES = {"error": dg.AssetCheckSeverity.ERROR, "warning": dg.AssetCheckSeverity.WARN}


def build_assets(days: dg.PartitionsDefinition, loop_flow_days: int) -> list[dg.AssetsDefinition | dg.AssetSpec]:
    """Every stage, and the two measured series that stages read from earlier days."""
    estimate = dg.AssetSpec(
        "state_estimate",
        description="Load by bus and hour, from the files in state_estimator/.",
        group_name="inputs",
        partitions_def=days,
    )
    loop_flows = estimate.replace_attributes(
        key="loop_flows", description="Measured loop flow by hour, from the files in loop_flows/."
    )
    measured = {
        "weights": [_days_before(estimate, 7, 7)],
        "unscheduled_flows": [_days_before(loop_flows, loop_flow_days + 1, 2)],
    }
    return [
        estimate,
        loop_flows,
        *(
            _asset(stage, group, days, measured.get(stage.__name__, []))
            for group, stages in GROUPS.items()
            for stage in stages
        ),
    ]


def _days_before(source: dg.AssetSpec, first: int, last: int) -> dg.AssetDep:
    window = dg.TimeWindowPartitionMapping(-first, -last, allow_nonexistent_upstream_partitions=True)
    return dg.AssetDep(source, partition_mapping=window)


def _asset(stage: Stage, group: str, days: dg.PartitionsDefinition, measured: list[dg.AssetDep]) -> dg.AssetsDefinition:
    name, specs = stage.__name__, _CHECKS.get(stage.__name__, [])

    @dg.asset(
        name=name,
        description=stage.__doc__,
        group_name=group,
        partitions_def=days,
        deps=[*UPSTREAM[name], *measured],
        required_resource_keys={"day_run"},
        check_specs=[
            dg.AssetCheckSpec(
                spec.name,
                asset=name,
                description=spec.description,
                blocking=spec.severity == "error",
                partitions_def=days,
            )
            for spec in specs
        ],
    )
    def materialise(context: dg.AssetExecutionContext) -> dg.MaterializeResult:
        run: DayRun = context.resources.day_run
        started_s = time.monotonic()
        run.progress(name.replace("_", " "))
        with judging_faults(run, name, context.retry_number):
            # What was made from this asset's old value must never meet the new one.
            run.store.forget(_with_downstream(name))
            made = stage(run, *map(run.store.load, UPSTREAM[name]))
            run.store.save(name, made.value)
        metadata = made.metadata | {"seconds": time.monotonic() - started_s}
        return dg.MaterializeResult(
            metadata={key: _shown(value) for key, value in metadata.items()},
            check_results=[_result(check) for check in made.checks],
        )

    return materialise


def _with_downstream(name: str) -> set[str]:
    return {name}.union(*(_with_downstream(other) for other, upstream in UPSTREAM.items() if name in upstream))


def _result(check: Check) -> dg.AssetCheckResult:
    severity = _SEVERITIES[check.severity]
    return dg.AssetCheckResult(check_name=check.name, passed=check.passed, severity=severity, description=check.detail)


def _shown(value: Any) -> Any:
    if isinstance(value, list):
        return "\n".join(map(str, value)) or "none"
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float):
        return round(value, 6) if math.isfinite(value) else str(value)
    return value
