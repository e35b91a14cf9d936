"""The arithmetic of a MATPOWER case: numbers, matrices, indexing and the functions in operations.py, and no more."""

import re
from collections.abc import Mapping

import numpy as np

from network.files.matpower.operations import NAMED_NUMBERS, Allowance, Unsupported, positions
from network.files.matpower.values import Matrix, Value

_MOST_NESTED = 40
_TOKEN = re.compile(
    r"(?P<blank>[ \t]*+)(?P<text>(?:\d++(?:\.(?![*/^'])\d*+)?|\.\d++)(?:[eEdD][-+]?\d++)?"
    r"|[A-Za-z]\w*+(?:\.[A-Za-z]\w*+)*+"
    r"|\.[*/^']|[<>=~!]=|&&|\|\||[^ \t])",
    re.ASCII,
)
# From the loosest to the tightest. Signs and `~` bind between the last two.
_LEVELS = ("||", "&&", "|", "&", "< <= > >= == ~= !=", ":", "+ -", "* / .* ./", "^ .^")
_BINDING = {operator: level for level, operators in enumerate(_LEVELS) for operator in operators.split()}
_POWER = _BINDING["^"]


class Arithmetic:
    """Reads one piece of text from left to right. Every result is a two-dimensional array."""

    def __init__(self, text: str, variables: Mapping[str, Value], allowance: Allowance) -> None:
        self._variables, self._allowance = variables, allowance
        allowance.spend_characters(len(text))
        tokens = [(match["text"], bool(match["blank"])) for match in _TOKEN.finditer(text.strip())]
        self._tokens, self._next = [*tokens, ("", False), ("", False)], 0  # each with whether a blank comes before
        self._depth = 0
        self._ends: list[int] = []  # what `end` stands for, in each index that is open

    def value(self) -> np.ndarray:
        result = self._expression(0, in_list=False)
        self._expect("")
        return result

    def place_in(self, matrix: np.ndarray) -> tuple[np.ndarray, ...]:
        """The cells that the text, such as `(:, [3 4])`, picks."""
        self._expect("(")
        cells = self._index(matrix)
        self._expect("")
        return cells

    def _expression(self, loosest: int, in_list: bool) -> np.ndarray:
        self._depth += 1
        if self._depth > _MOST_NESTED:
            raise Unsupported(f"it is nested more than {_MOST_NESTED} deep")
        if self._peek() in ("-", "+", "~", "!"):
            sign, operand = self._take(), self._expression(max(loosest, _POWER), in_list)
            result = self._allowance.apply_sign(sign, operand)
        else:
            result = self._operand(in_list)
        while not (in_list and self._begins_element()):
            if self._peek() in ("'", ".'") and loosest <= _POWER:
                self._take()
                result = result.T
            elif _BINDING.get(self._peek(), -1) >= loosest:
                operator = self._take()
                right = self._expression(_BINDING[operator] + 1, in_list)
                if operator == ":" == self._peek():
                    raise Unsupported("a range with a step is not read")
                result = self._allowance.apply(operator, result, right)
            else:
                break
        self._depth -= 1
        return result

    def _begins_element(self) -> bool:
        """Between brackets, `1 -2` is two numbers, and `1 - 2` and `1-2` are one."""
        (text, after_blank), (_, before_blank) = self._tokens[self._next : self._next + 2]
        return text in ("-", "+") and after_blank and not before_blank

    def _operand(self, in_list: bool) -> np.ndarray:
        text = self._take()
        if text == "(":
            result = self._expression(0, in_list=False)
            self._expect(")")
            return result
        if text == "[":
            return self._list()
        if re.match(r"\.?[0-9]", text):
            return np.array([[float(text.lower().replace("d", "e"))]])
        if text == "end" and self._ends:
            return np.array([[float(self._ends[-1])]])
        if not text[:1].isalpha():
            raise Unsupported(f"`{text}` is out of place" if text else "it ends too soon")
        has_arguments = self._peek() == "(" and not (in_list and self._tokens[self._next][1])
        if text in self._variables:
            numbers = numbers_of(text, self._variables[text])
            return numbers[self._index(numbers)] if has_arguments and self._take() else numbers
        if has_arguments:
            self._take()
            self._allowance.require_function(text)
            arguments = [self._expression(0, in_list=False)]
            while self._peek() == "," and self._take():
                arguments.append(self._expression(0, in_list=False))
            self._expect(")")
            return self._allowance.call(text, arguments)
        if text not in NAMED_NUMBERS:
            raise Unsupported(f"{text[:40]} has no value")
        return np.array([[NAMED_NUMBERS[text]]])

    def _list(self) -> np.ndarray:
        rows: list[list[np.ndarray]] = [[]]
        while self._peek() != "]":
            if self._peek() not in (",", ";", "\n"):
                rows[-1].append(self._expression(0, in_list=True))
                if self._peek() not in (",", ";", "\n", "]") and not self._tokens[self._next][1]:
                    raise Unsupported(f"`{self._peek()}` is out of place")
            elif self._take() != ",":
                rows.append([])
        self._take()
        return self._allowance.join(rows)

    def _index(self, matrix: np.ndarray) -> tuple[np.ndarray, ...]:
        """A row and a column, or one place in a vector. The opening bracket has been read."""
        is_vector = 1 in matrix.shape and not self._has_two_indices()
        picked = [np.zeros(1, int)] * 2
        for axis in [int(matrix.shape[0] == 1)] if is_vector else [0, 1]:
            if axis and not is_vector:
                self._expect(",")
            self._ends.append(matrix.shape[axis])
            if self._peek() == ":" and self._take():
                picked[axis] = np.arange(matrix.shape[axis])
            else:
                picked[axis] = positions(self._expression(0, in_list=False), matrix.shape[axis])
            self._ends.pop()
        self._expect(")")
        self._allowance.spend_cells(len(picked[0]) * len(picked[1]) + sum(matrix.shape))
        return np.ix_(*picked)

    def _has_two_indices(self) -> bool:
        depth = 0
        for place in range(self._next, len(self._tokens)):
            text = self._tokens[place][0]
            depth += (text in ("(", "[")) - (text in (")", "]"))
            if depth < 0 or (depth == 0 and text == ","):
                return depth == 0
        return False

    def _peek(self) -> str:
        return self._tokens[self._next][0]

    def _take(self) -> str:
        text = self._peek()
        self._next += bool(text)
        return text

    def _expect(self, text: str) -> None:
        if (found := self._take()) != text:
            raise Unsupported(f"`{found[:20]}` is out of place" if found else f"`{text}` is missing")


def numbers_of(name: str, value: Value) -> np.ndarray:
    if isinstance(value, Exception):
        raise value
    if not isinstance(value, Matrix):
        raise Unsupported(f"{name} is text")
    if value.widths is not None:
        row = value.rows[(value.widths != np.bincount(value.widths).argmax()).argmax()]
        raise Unsupported(f"row {row}, in {name}, is not as long as the others")
    for (row, _), text in value.unread.items():
        raise Unsupported(f"'{text[:40]}' in row {value.rows[row]} is not a number")
    return value.numbers
