"""Every operation that a MATPOWER case may use, and how much of them in all."""

from collections.abc import Callable
from dataclasses import dataclass
from math import prod

import numpy as np

MAX_CHARACTERS = 2_000_000  # of arithmetic in a file. Rows of plain numbers do not count.
MAX_CELLS = 50_000_000  # that its arithmetic may produce in all

NAMED_NUMBERS = {
    "pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan, "true": True, "false": False, "nargin": 0.0
}  # fmt: skip
_OPERATORS: dict[str, Callable] = {
    "+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power, "<": np.less, "<=": np.less_equal,
    ">": np.greater, ">=": np.greater_equal, "==": np.equal, "~=": np.not_equal, "!=": np.not_equal,
    "&": np.logical_and, "&&": np.logical_and, "|": np.logical_or, "||": np.logical_or,
}  # fmt: skip
_CELL_BY_CELL: dict[str, Callable] = {
    "sqrt": np.sqrt, "abs": np.abs, "exp": np.exp, "log": np.log, "sin": np.sin, "cos": np.cos, "tan": np.tan,
    "asin": np.arcsin, "acos": np.arccos, "atan": np.arctan, "isinf": np.isinf, "isnan": np.isnan,
}  # fmt: skip
_FILLED = {"zeros": 0.0, "ones": 1.0}


class Unsupported(Exception):
    """Why a piece of text cannot be worked out, as a clause."""


@dataclass
class Allowance:
    """Carries out each operation, after counting the size of its result against what is left for the file."""

    characters: int = MAX_CHARACTERS
    cells: int = MAX_CELLS

    @property
    def is_spent(self) -> bool:
        return self.characters < 0 or self.cells < 0

    def spend_characters(self, count: int) -> None:
        self.characters -= count
        if self.characters < 0:
            raise Unsupported(f"the file has more than {MAX_CHARACTERS:,} characters of arithmetic")

    def spend_cells(self, count: int) -> None:
        self.cells -= count
        if self.cells < 0:
            raise Unsupported(f"the file's arithmetic makes more than {MAX_CELLS:,} numbers")

    def apply_sign(self, sign: str, operand: np.ndarray) -> np.ndarray:
        self.spend_cells(operand.size)
        return operand == 0 if sign in "~!" else operand * (-1.0 if sign == "-" else 1.0)

    def apply(self, operator: str, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        if operator == ":":
            first, last = _whole(left), _whole(right)
            self.spend_cells(max(last - first, 0))
            return np.arange(first, last + 1, dtype=float)[None, :]
        are_scalars = {"*": left.size == 1 or right.size == 1, "/": right.size == 1, "^": left.size == right.size == 1}
        if not are_scalars.get(operator, True):
            raise Unsupported(f"`{operator}` of whole matrices is not read, unlike `.{operator}`")
        try:
            self.spend_cells(prod(np.broadcast_shapes(left.shape, right.shape)))
        except ValueError:
            raise Unsupported(f"the two sides of `{operator}` differ in size") from None
        return _OPERATORS[operator.lstrip(".")](left.astype(float), right.astype(float))

    def require_function(self, name: str) -> None:
        if name not in (*_CELL_BY_CELL, *_FILLED, "find", "size"):
            raise Unsupported(f"{name[:40]} is not one of the functions that are read")

    def call(self, name: str, arguments: list[np.ndarray]) -> np.ndarray:
        first, count = arguments[0], len(arguments)
        self.spend_cells(first.size)
        if name in _CELL_BY_CELL and count == 1:
            return _CELL_BY_CELL[name](first.astype(float))
        if name == "find" and count == 1 and 1 in first.shape:
            return (np.flatnonzero(first) + 1.0).reshape((1, -1) if len(first) == 1 else (-1, 1))
        if name == "size" and count == 2 and _whole(arguments[1]) in (1, 2):
            return np.array([[float(first.shape[_whole(arguments[1]) - 1])]])
        if name in _FILLED and count <= 2:
            shape = max(_whole(first), 0), max(_whole(arguments[-1]), 0)
            self.spend_cells(prod(shape) + sum(shape))
            return np.full(shape, _FILLED[name])
        raise Unsupported(f"{name} is not read with these arguments")

    def join(self, rows: list[list[np.ndarray]]) -> np.ndarray:
        """What stands between square brackets."""
        self.spend_cells(sum(part.size for row in rows for part in row))
        filled = [parts for row in rows if (parts := [part for part in row if part.size])]
        try:
            return np.vstack([np.hstack(parts) for parts in filled]) if filled else np.zeros((0, 0))
        except ValueError:
            raise Unsupported("its rows differ in length") from None


def positions(index: np.ndarray, size: int) -> np.ndarray:
    """MATLAB's index, which counts from 1 or is a mask, as places from 0."""
    numbers = np.flatnonzero(index.T) + 1 if index.dtype == bool else index.T.ravel()
    if not ((numbers >= 1) & (numbers <= size) & (numbers % 1 == 0)).all():
        raise Unsupported(f"an index is not a whole number from 1 to {size}")
    return numbers.astype(int) - 1


def _whole(value: np.ndarray) -> int:
    if value.size != 1 or not float(value.item()).is_integer() or abs(value.item()) > 1e15:
        raise Unsupported("a size or the end of a range is not one whole number")
    return int(value.item())
