"""What a day reads from earlier days: measurements that Dagster observes, and the end of the published day before."""

import warnings
from datetime import date
from pathlib import Path

import dagster as dg

from assets.files import sha256
from inputs.findings import Findings
from inputs.layout import dated_files

MEASURED = {"state_estimate": "state_estimator", "loop_flows": "loop_flows"}  # each source's folder


def source_assets(root: Path, days: dg.PartitionsDefinition, measured: dg.PartitionsDefinition) -> list:
    def observed(name: str, description: str) -> dg.SourceAsset:
        @dg.observable_source_asset(name=name, description=description, group_name="inputs", partitions_def=measured)
        def observe() -> dg.DataVersionsByPartition:
            files = measured_files(root, name, measured)
            return dg.DataVersionsByPartition({str(day): sha256(path) for day, path in files.items()})

        return observe

    # Dagster allows no cycle of assets, even between different days, so `initial_state` cannot name `publication`.
    ended = "The state in which a published day leaves each resource, from published/prices.duckdb."
    return [
        observed("state_estimate", "Load by bus and hour, from the files in state_estimator/."),
        observed("loop_flows", "Measured loop flow by hour, from the files in loop_flows/."),
        dg.AssetSpec("end_states", description=ended, group_name="inputs", partitions_def=days),
    ]


def days_before(source: str, first: int, last: int) -> dg.AssetDep:
    """A dependency on the days from `first` to `last` before the operating day."""
    with warnings.catch_warnings(action="ignore", category=dg.BetaWarning):  # the first day has none before it
        window = dg.TimeWindowPartitionMapping(-first, -last, allow_nonexistent_upstream_partitions=True)
    return dg.AssetDep(source, partition_mapping=window)


def measured_files(root: Path, source: str, days: dg.PartitionsDefinition) -> dict[date, Path]:
    return dated_files(root, MEASURED[source], set(map(date.fromisoformat, days.get_partition_keys())), Findings())
