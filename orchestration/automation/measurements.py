"""A sensor that observes the measured sources, so that the UI shows which days have arrived and which have changed."""

from pathlib import Path

import dagster as dg

from assets.files import sha256
from assets.sources import MEASURED, measured_files


def measurements_sensor(root: Path, days: dg.PartitionsDefinition) -> dg.SensorDefinition:
    @dg.sensor(minimum_interval_seconds=60, default_status=dg.DefaultSensorStatus.RUNNING)
    def observe_measurements(context: dg.SensorEvaluationContext) -> dg.SensorResult:
        """Record each file of state estimates or loop flows that is new or has changed. It starts no run."""
        newest_ns = seen_ns = int(context.cursor or 0)
        observed: list = []
        for source in MEASURED:
            for day, path in measured_files(root, source, days).items():
                if (changed_ns := path.stat().st_ctime_ns) > seen_ns:
                    newest_ns, version = max(newest_ns, changed_ns), {"dagster/data_version": sha256(path)}
                    observed.append(dg.AssetObservation(source, partition=str(day), tags=version))
        return dg.SensorResult(asset_events=observed, cursor=str(newest_ns))

    return observe_measurements
