"""Run expectations through Great Expectations. Importing this module takes seconds, so import it late."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

import great_expectations as gx
import pandas as pd
from great_expectations.core import ExpectationSuiteValidationResult
from great_expectations.data_context.types.base import (
    DataContextConfig,
    InMemoryStoreBackendDefaults,
    ProgressBarsConfig,
)

from inputs.suites.expectations import Expectation

_ROWS_LISTED = 500  # enough to name several rows of a file, each of which may stand for every period


@dataclass(frozen=True)
class Finding:
    """What one expectation found."""

    success: bool
    rows: list[int]  # index labels of the first unexpected rows
    count: int  # of all of them
    observed: object  # for an expectation on a whole column or table
    error: str  # why it could not be evaluated, if so


class Validator:
    """A context in memory, with no analytics, no progress bars and no plugins."""

    def __init__(self) -> None:
        config = DataContextConfig(
            analytics_enabled=False,
            store_backend_defaults=InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
            progress_bars=ProgressBarsConfig(globally=False),
        )
        self._source = gx.get_context(mode="ephemeral", project_config=config).data_sources.add_pandas("day")
        self._numbers = count(1)

    def result(
        self, name: str, rows: pd.DataFrame, expected: Sequence[Expectation]
    ) -> ExpectationSuiteValidationResult:
        # The library hashes all that it is given, so it gets only the columns that are tested.
        columns = list(dict.fromkeys(column for each in expected for column in each.columns)) or rows.columns[:1]
        suite = gx.ExpectationSuite(name, [_built(each, position) for position, each in enumerate(expected)])
        asset = self._source.add_dataframe_asset(f"{name}_{next(self._numbers)}")
        batch = asset.add_batch_definition_whole_dataframe(name).get_batch({"dataframe": rows[columns]})
        summary = {"result_format": "SUMMARY", "partial_unexpected_count": _ROWS_LISTED}
        return batch.validate(suite, result_format=summary)

    def findings(self, name: str, rows: pd.DataFrame, expected: Sequence[Expectation]) -> list[Finding]:
        """In the order of `expected`."""
        found = {}
        for each in self.result(name, rows, expected).results:
            assert each.expectation_config
            found[each.expectation_config.meta["position"]] = Finding(
                bool(each.success),
                each.result.get("partial_unexpected_index_list") or [],
                each.result.get("unexpected_count") or 0,
                each.result.get("observed_value"),
                _error(each.exception_info or {}),
            )
        return [found[position] for position in range(len(expected))]


def _built(expectation: Expectation, position: int) -> gx.expectations.Expectation:
    kind = getattr(gx.expectations, "".join(map(str.capitalize, expectation.type.split("_"))))
    return kind(**expectation.kwargs, meta={"position": position})


def _error(info: dict) -> str:
    """The library gives either one report, or one for each metric that failed."""
    reports = [info] if "raised_exception" in info else [each.to_json_dict() for each in info.values()]
    return next((str(each["exception_message"]) for each in reports if each["raised_exception"]), "")
