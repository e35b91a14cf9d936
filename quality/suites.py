"""The Great Expectations suites on a day's results."""

from collections.abc import Mapping
from dataclasses import dataclass
from sys import float_info
from typing import TYPE_CHECKING

from inputs.suites.expectations import Expectation
from quality.batches import Batch

if TYPE_CHECKING:
    from quality.validation import Finding, Validator


@dataclass(frozen=True)
class Rule:
    """`fault` describes a row of the batch that does not meet the expectation."""

    check: str
    batch: str
    expectation: Expectation
    fault: str


def _present(column: str) -> Expectation:
    return Expectation("expect_column_values_to_not_be_null", {"column": column})


def _within(check: str, batch: str, column: str, low: float, high: float, fault: str) -> list[Rule]:
    """A range alone would pass a null."""
    between = Expectation("expect_column_values_to_be_between", {"column": column, "min_value": low, "max_value": high})
    return [Rule(check, batch, each, fault) for each in (between, _present(column))]


_ONCE = Expectation("expect_column_values_to_be_unique", {"column": "published_key"})
_OFF_COMPONENTS = "in {view}, the price at {location} in hour {hour} is {lmp_less_components:.6g} $/MWh off its parts"
_WEIGHTS = "the weights of {location} add up to {weight_sum:.9g} in hour {hour}"
_FACTOR = "bus {bus} has a delivery factor of {delivery_factor:.4g} in hour {hour}"
_IMBALANCE = "supply less demand and losses is {imbalance_mw:.3f} MW in hour {hour}"
RULES = (
    Rule("rows_complete", "rows", _present("published_key"), "{view} has no row for {key}"),
    Rule("rows_complete", "rows", _present("known_key"), "{view} has a row too many for {key}"),
    Rule("rows_complete", "rows", _ONCE, "{view} has several rows for {key}"),
    *_within("values_present", "numbers", "value", -float_info.max, float_info.max, "{view} lacks {column} at {key}"),
    *_within("components_sum", "prices", "lmp_less_components", -1e-5, 1e-5, _OFF_COMPONENTS),
    *_within("weights_sum", "weights", "weight_sum", 1 - 1e-8, 1 + 1e-8, _WEIGHTS),
    *_within("delivery_factors_plausible", "delivery_factors", "delivery_factor", 0, 2, _FACTOR),
    *_within("power_balance", "hours", "imbalance_mw", -0.01, 0.01, _IMBALANCE),
)


def expected_of(batch: str) -> list[Expectation]:
    return [rule.expectation for rule in RULES if rule.batch == batch]


def suite_faults(validator: "Validator", batches: Mapping[str, Batch]) -> dict[str, list[str]]:
    """What is wrong, by the name of the check. The checks of an empty batch are left out."""
    faults: dict[str, list[str]] = {}
    for name, batch in batches.items():
        if batch.rows.empty:
            continue
        rules = [rule for rule in RULES if rule.batch == name]
        for rule, found in zip(rules, validator.findings(name, batch.rows, expected_of(name)), strict=True):
            faults.setdefault(rule.check, []).extend([] if found.success else [_described(rule, found, batch)])
    return faults


def _described(rule: Rule, found: "Finding", batch: Batch) -> str:
    if not found.rows:
        return f"{rule.batch} could not be validated: {found.error}"
    more = f", and {found.count - 1} more" if found.count > 1 else ""
    return rule.fault.format(**batch.facts(found.rows[0])) + more
