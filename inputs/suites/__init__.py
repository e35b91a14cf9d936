"""Users' own Great Expectations suites, read as plain data. Nothing here imports that library or evaluates any text."""

import json
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from inputs.errors import Fault, InputError
from inputs.limits import check_limit
from inputs.spelling import listed, quoted, suggestion, words
from inputs.suites.expectations import Expectation, check_columns, read_expectation, read_severity
from inputs.suites.shapes import Wrong, an_object
from inputs.text import decode

MAX_SUITE_BYTES = 2**20
MAX_EXPECTATIONS = 200
CHECK_PREFIX = "suite_"
_TARGETS = ("table", "view")
_SAVED_BY_THE_LIBRARY = ("name", "id", "meta", "notes")


@dataclass(frozen=True)
class Suite:
    file: str
    kind: str  # "table" for an input, or "view" for a result
    target: str
    expectations: tuple[Expectation, ...]

    @property
    def check(self) -> str:
        """Its name in the view `checks`."""
        return CHECK_PREFIX + Path(self.file).stem


def read_suite(data: bytes, file: str) -> Suite:
    check_limit(file, len(data), MAX_SUITE_BYTES, "bytes")
    try:
        return _suite(json.loads(decode(data, file)[0], object_pairs_hook=_without_repeats), file)
    except Wrong as wrong:
        raise InputError(Fault(file, *wrong.args)) from None
    except json.JSONDecodeError as error:
        remedy = "Write one object from { to }, with straight double quotes, no comments and no comma before ] or }."
        raise InputError(Fault(file, f"It is not valid JSON ({error.msg.lower()}).", remedy, error.lineno)) from None
    except (RecursionError, ValueError):
        raise InputError(Fault(file, "It is nested too deeply, or a number is too long.", "Simplify it.")) from None


def check_suite(suite: Suite, targets: Mapping[str, Mapping[str, bool]]) -> None:
    """Refuse a name that does not exist. `targets` says of each column of each table or view whether it holds text."""
    if suite.target not in targets:
        remedy = suggestion(suite.target, targets, f"Use {listed(sorted(targets), most=len(targets))}.")
        raise InputError(Fault(suite.file, f"{quoted(suite.target)} is no {suite.kind} that a suite can test.", remedy))
    faults = []
    for number, expectation in enumerate(suite.expectations, 1):
        try:
            check_columns(expectation, targets[suite.target])
        except Wrong as wrong:
            faults.append(_in_expectation(suite.file, number, wrong))
    if faults:
        raise InputError(faults)


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    """JSON keeps the last of two equal keys, which would drop a limit or a list of expectations."""
    for key, count in Counter(key for key, _ in pairs).most_common(1):
        if count > 1:
            raise Wrong(f"An object has {quoted(key)} twice.", "Keep one.")
    return dict(pairs)


def _suite(document: object, file: str) -> Suite:
    known = (*_TARGETS, "severity", "expectations", *_SAVED_BY_THE_LIBRARY)
    given = an_object(document, "The suite", known, empty_only=("suite_parameters",))
    # The library keeps `meta` when it saves a suite, and would drop our own keys.
    given = (given["meta"] if isinstance(given.get("meta"), dict) else {}) | given
    kinds = [kind for kind in _TARGETS if kind in given]
    if len(kinds) != 1 or not isinstance(given[kinds[0]], str):
        raise Wrong(
            "It must name one input table or one view.", 'Add a key like "table": "offers" or "view": "prices".'
        )
    listing = given.get("expectations")
    if not isinstance(listing, list) or not listing:
        raise Wrong("It has no expectations.", 'List them under "expectations", or remove the file.')
    check_limit(file, len(listing), MAX_EXPECTATIONS, "expectations")
    severity, expectations, faults = read_severity(given.get("severity", "warning")), [], []
    for number, entry in enumerate(listing, 1):
        try:
            expectations.append(read_expectation(entry, severity))
        except Wrong as wrong:
            faults.append(_in_expectation(file, number, wrong))
    if faults:
        raise InputError(faults)
    return Suite(file, kinds[0], "_".join(words(given[kinds[0]])), tuple(expectations))


def _in_expectation(file: str, number: int, wrong: Wrong) -> Fault:
    problem, remedy = wrong.args
    return Fault(f"{file}, expectation {number}", problem, remedy)
