"""The asset graph of a market: every asset, with a partition for each of its operating days."""

import warnings
from pathlib import Path

import dagster as dg

from assets import clearing, reading
from assets.checking import READABLE, checked_asset
from assets.publishing import posting_assets
from assets.real_time import real_time_assets
from assets.screening import screening_assets
from assets.sources import days_before, source_assets


def build_assets(
    root: Path,
    days: dg.PartitionsDefinition,
    measured: dg.PartitionsDefinition,
    loop_flow_days: int,
    checks_aside: bool = False,
    real_time_days: dg.PartitionsDefinition | None = None,
) -> list:
    window = days_before("loop_flows", loop_flow_days + 1, 2)

    def for_this_market(spec: dg.AssetSpec) -> dg.AssetSpec:
        deps = [window if dep.asset_key == window.asset_key else dep for dep in spec.deps]
        return spec.replace_attributes(partitions_def=days, deps=deps)

    stages: list = list(dg.load_assets_from_modules([reading, clearing]))
    with warnings.catch_warnings():
        for category in dg.BetaWarning, dg.PreviewWarning:  # observed sources, and checks with partitions
            warnings.simplefilter("ignore", category)
        return [
            *source_assets(root, days, measured),
            checked_asset(reading.market_inputs, "inputs", days, [READABLE]),
            *screening_assets(days, checks_aside),
            *dg.map_asset_specs(for_this_market, stages),
            *posting_assets(days),
            *(real_time_assets(real_time_days) if real_time_days else ()),
        ]
