"""The Great Expectations suites. Importing this module takes seconds, so import it late."""

from dataclasses import dataclass
from typing import Any

import great_expectations as gx
import pandas as pd
from great_expectations.core import ExpectationSuiteValidationResult
from great_expectations.data_context.types.base import (
    DataContextConfig,
    InMemoryStoreBackendDefaults,
    ProgressBarsConfig,
)
from great_expectations.expectations import (
    ExpectColumnValuesToBeBetween,
    ExpectColumnValuesToNotBeNull,
    ExpectTableRowCountToBeBetween,
)


@dataclass(frozen=True)
class Rule:
    """A column of a batch must lie in a range. `fault` describes a row that does not."""

    check: str
    batch: str
    column: str
    low: float
    high: float
    fault: str
    may_be_empty: bool = False


RULES = (
    Rule("rows_complete", "views", "row_faults", 0, 0, "{view} has {first_row_fault} ({row_faults} in all)"),
    Rule("values_present", "views", "gaps", 0, 0, "{view} lacks {first_gap} ({gaps} in all)"),
    Rule(
        "components_sum",
        "prices",
        "lmp_less_components",
        -1e-5,
        1e-5,
        "in {view}, the price at {location} in hour {hour} is {lmp_less_components:.6g} $/MWh off its components",
    ),
    Rule(
        "weights_sum",
        "weights",
        "weight_sum",
        1 - 1e-8,
        1 + 1e-8,
        "the weights of {location} add up to {weight_sum:.9g} in hour {hour}",
        may_be_empty=True,
    ),
    Rule(
        "delivery_factors_plausible",
        "delivery_factors",
        "delivery_factor",
        0,
        2,
        "bus {bus} has a delivery factor of {delivery_factor:.4g} in hour {hour}",
    ),
    Rule(
        "power_balance",
        "hours",
        "imbalance_mw",
        -0.01,
        0.01,
        "supply less demand and losses is {imbalance_mw:.3f} MW in hour {hour}",
    ),
)


def validate(batches: dict[str, pd.DataFrame]) -> dict[str, ExpectationSuiteValidationResult]:
    """Run each batch's suite in memory, with no analytics and no progress bars."""
    config = DataContextConfig(
        analytics_enabled=False,
        store_backend_defaults=InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        progress_bars=ProgressBarsConfig(globally=False),
    )
    source = gx.get_context(mode="ephemeral", project_config=config).data_sources.add_pandas("day")
    results = {}
    for name, frame in batches.items():
        suite = gx.ExpectationSuite(
            name, [each for rule in RULES if rule.batch == name for each in _expectations(rule)]
        )
        definition = source.add_dataframe_asset(name).add_batch_definition_whole_dataframe(name)
        results[name] = definition.get_batch({"dataframe": frame}).validate(suite)
    return results


def suite_faults(batches: dict[str, pd.DataFrame]) -> dict[str, list[str]]:
    """What is wrong, by the name of the check."""
    results = validate(batches)
    return {
        rule.check: [
            _describe(rule, result, batches[rule.batch])
            for result in results[rule.batch].results
            if not result.success
            and result.expectation_config
            and result.expectation_config.meta["check"] == rule.check
        ]
        for rule in RULES
    }


def _expectations(rule: Rule) -> list[Any]:
    # A range alone would pass a null, and an empty frame.
    meta = {"check": rule.check}
    return [
        ExpectColumnValuesToBeBetween(column=rule.column, min_value=rule.low, max_value=rule.high, meta=meta),
        ExpectColumnValuesToNotBeNull(column=rule.column, meta=meta),
        *([] if rule.may_be_empty else [ExpectTableRowCountToBeBetween(min_value=1, meta=meta)]),
    ]


def _describe(rule: Rule, result: Any, batch: pd.DataFrame) -> str:
    rows = result.result.get("partial_unexpected_index_list")
    if not rows:
        return f"{rule.batch} could not be validated" if len(batch) else f"{rule.batch} is empty"
    others = result.result["unexpected_count"] - 1
    return rule.fault.format(**batch.loc[[rows[0]]].to_dict("records")[0]) + (f", and {others} more" if others else "")
