"""Asset checks that can also be "not run", for which Dagster has no result of its own."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import wraps
from inspect import Signature, signature
from typing import Any

import dagster as dg

from quality.catalog import CheckSpec
from quality.verdict import Check, Severity, not_run, tally

READABLE = CheckSpec("inputs_readable", "error", "Every input file can be read, and every name in it exists.")


def checked_asset(
    function: Callable[..., dg.MaterializeResult],
    group: str,
    days: dg.PartitionsDefinition,
    specs: Iterable[CheckSpec],
    op_tags: Mapping[str, str] | None = None,
) -> dg.AssetsDefinition:
    """An asset that may leave out the result of a check, which the UI then shows as skipped.

    Only an asset that can be run in part may do that. A check's partitions must be known as it is defined.
    """
    name = function.__name__

    @wraps(function)
    def selected(*context: dg.AssetExecutionContext, **upstream: Any) -> Iterator[Any]:
        made, current = function(*context, **upstream), dg.AssetExecutionContext.get()
        wanted = {key.name for key in current.selected_asset_check_keys}
        results = [result for result in made.check_results if result.check_name in wanted]
        if current.selected_asset_keys:
            yield dg.MaterializeResult(value=made.value, metadata=made.metadata, check_results=results)
        else:
            yield from results

    # Dagster takes no return type on an asset with both a value and checks.
    selected.__signature__ = signature(function).replace(return_annotation=Signature.empty)  # type: ignore[attr-defined]
    selected.__annotations__ = {key: kind for key, kind in function.__annotations__.items() if key != "return"}
    checks = [
        dg.AssetCheckSpec(
            spec.name, asset=name, description=spec.description, blocking=spec.severity == "error", partitions_def=days
        )
        for spec in specs
    ]
    out = dg.AssetOut(group_name=group, description=function.__doc__, is_required=False)
    options = {"check_specs": checks, "partitions_def": days, "op_tags": op_tags}
    return dg.multi_asset(name=name, outs={name: out}, can_subset=True, **options)(selected)  # type: ignore[arg-type]


def together(spec: CheckSpec, checks: Sequence[Check]) -> Check:
    """Several checks as one, since each asset check costs Dagster a tenth of a second."""
    if failed := [check for check in checks if check.failed]:
        severity: Severity = "error" if any(check.severity == "error" for check in failed) else "warning"
        return Check(spec.name, severity, False, "\n".join(f"{check.name}: {check.detail}" for check in failed))
    if not any(check.passed for check in checks):
        return not_run(spec.name, spec.severity, "there is nothing to test")
    return Check(spec.name, spec.severity, True, f"{tally(check.passed for check in checks)}.")


def close_checks(instance: dg.DagsterInstance, run: dg.DagsterRun, day: str, state: str, detail: str) -> None:
    """Give each check that a failed run did not reach its true result. Dagster would show every one as an error."""
    kinds = {dg.DagsterEventType.ASSET_CHECK_EVALUATION_PLANNED, dg.DagsterEventType.ASSET_CHECK_EVALUATION}
    open_checks: dict[tuple[dg.AssetKey, str], bool] = {}
    for entry in instance.all_logs(run.run_id, of_type=kinds):
        data: Any = entry.get_dagster_event().event_specific_data
        open_checks[data.asset_key, data.check_name] = not isinstance(data, dg.AssetCheckEvaluation)
    for (asset, name), is_open in open_checks.items():
        is_the_cause = state == "refused" and name == READABLE.name
        if not (is_open or is_the_cause):
            continue
        evaluation = dg.AssetCheckEvaluation(
            asset_key=asset,
            check_name=name,
            passed=False,
            severity=dg.AssetCheckSeverity.ERROR if is_the_cause else dg.AssetCheckSeverity.WARN,
            description=detail if is_the_cause else f"Not run for {day}. The day's run ended as {state}.",
            partition=day,
        )
        kind = dg.DagsterEventType.ASSET_CHECK_EVALUATION.value
        instance.report_dagster_event(dg.DagsterEvent(kind, run.job_name, event_specific_data=evaluation), run.run_id)
