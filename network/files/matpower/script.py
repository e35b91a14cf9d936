"""The fields of a MATPOWER .m file. Its assignments are worked out as data: nothing in it is ever run as code."""

import re
from dataclasses import replace

import numpy as np

from inputs.errors import InputError
from inputs.limits import MAX_BRANCHES, MAX_BUSES
from network.files.matpower.arithmetic import Arithmetic, numbers_of
from network.files.matpower.constants import CONSTANTS
from network.files.matpower.listed import listed_matrix
from network.files.matpower.operations import Allowance, Unsupported
from network.files.matpower.statements import CONTINUED, Statement, read_statements
from network.files.matpower.values import Matrix, Value
from network.files.source import MAX_VALUES, Source

_HEADER = re.compile(r"function\b[ \t]*(?:\[?[ \t]*(\w+)[ \t]*\]?[ \t]*=)?")
_HARMLESS = re.compile(r"endfunction|clear(?: all)?|clc|(?:disp|fprintf|warning)\b[^=]*")
_KEYWORD = re.compile(r"(if|elseif|else|end(?:if|for|while|switch)?|for|parfor|while|switch|try|function|return)\b")
_ASSIGNMENT = re.compile(r"([A-Za-z][\w.]*+)[ \t]*+([({](?:[^=]|[=<>~!]=)*?)??=(?!=)[\s\0]*+")
_COLUMN_NAMES = re.compile(r"\[([\w\s,~\0]*+)\][\s\0]*+=[\s\0]*+(idx_\w++)(?:\(\))?")
_LISTED = re.compile(r"\[([^\[\]]*+)\]")
_STRINGS = re.compile(r"""[\[{]?[\s,;\0]*+(?:"\d++"[\s,;\0]*+)++[\]}]?'?""")
_ROW = re.compile(r"\d(?:[^;\n\0]|\0\n)*+")
_MOST_ROWS = {"bus": (MAX_BUSES, "buses"), "branch": (MAX_BRANCHES, "branches")}
_MOST_CHARACTERS = 100_000_000
_SAVE_AGAIN = "Only plain arithmetic is worked out, and code is never run. Correct it, or save the case with savecase."


def read_script(source: Source) -> dict[str, Value]:
    """The fields of the struct that the file returns, or its variables if it is a case of version 1."""
    statements, strings = read_statements(source)
    script = _Script(source, strings)
    with np.errstate(all="ignore"):  # what is not finite is refused where it is used
        for statement in statements:
            if not script.variables and (header := _HEADER.match(statement.text)):
                script.struct = header[1] or script.struct
            elif not script.follow(statement):
                break
        else:
            if script.blocks:
                source.refuse("An `if` has no `end`, so the file may be cut short.", "Copy the whole file.")
    prefix = f"{script.struct}."
    fields = {name.removeprefix(prefix): value for name, value in script.variables.items() if name.startswith(prefix)}
    return fields or script.variables


class _Script:
    def __init__(self, source: Source, strings: list[str]) -> None:
        self.source, self.strings, self.struct = source, strings, "mpc"
        self.variables: dict[str, Value] = {}
        self.blocks: list[str] = []  # each open one is "running", "waiting" for a true condition, or "done"
        self.allowance, self.characters, self.listed_cells = Allowance(), 0, 0

    def follow(self, statement: Statement) -> bool:
        """Returns whether the case goes on after this statement."""
        self.characters += len(statement.text)
        self.source.limit(self.characters, _MOST_CHARACTERS, "characters of data or more")
        is_running = self.blocks[-1:] in ([], ["running"])
        try:
            if keyword := _KEYWORD.match(statement.text):
                rest = Statement(statement.line, statement.text[keyword.end() :].strip())
                return self._follow_keyword(keyword[1], rest, is_running)
            if is_running:
                self._follow_plain(statement)
        except Unsupported as reason:
            raise self._refusal(statement, reason) from None
        return True

    def _follow_keyword(self, keyword: str, rest: Statement, is_running: bool) -> bool:
        if keyword in ("function", "return"):  # a further function is never called
            return not is_running
        if keyword.startswith("end"):
            del self.blocks[-1:]
        elif keyword in ("else", "elseif"):
            if not self.blocks or (keyword == "else" and _KEYWORD.match(rest.text)):
                raise Unsupported("it does not stand alone after an `if`")
            runs = self.blocks[-1] == "waiting" and (keyword == "else" or self._is_true(rest.text))
            self.blocks[-1] = "running" if runs else self.blocks[-1].replace("running", "done")
            if runs and keyword == "else" and rest.text:
                self._follow_plain(rest)
        elif not is_running:
            self.blocks.append("done")
        elif keyword == "if":
            self.blocks.append("running" if self._is_true(rest.text) else "waiting")
        else:
            raise Unsupported(f"`{keyword}` is not read")
        return True

    def _follow_plain(self, statement: Statement) -> None:
        line, text = statement
        if text == "define_constants":
            for constants in CONSTANTS.values():
                self._name_columns(line, list(constants), constants)
        elif (names := _COLUMN_NAMES.fullmatch(text)) and names[2] in CONSTANTS:
            self._name_columns(line, re.findall(r"\w+|~", names[1]), CONSTANTS[names[2]])
        elif (target := _ASSIGNMENT.match(text)) and target[1] != self.struct:
            value = Statement(line + text.count("\n", 0, target.end()), text[target.end() :])
            name, index = target[1], target[2]
            if limit := _MOST_ROWS.get(name.removeprefix(f"{self.struct}.")):
                self.source.limit(sum(1 for _ in _ROW.finditer(value.text)), *limit)
            try:
                self.variables[name] = self._changed(name, index, value) if index else self._value(value)
            except Unsupported as reason:
                if self.allowance.is_spent:
                    raise
                self.variables[name] = self._refusal(statement, reason)
            except InputError as earlier:
                self.variables[name] = earlier
        elif not _HARMLESS.fullmatch(text):
            raise Unsupported("it assigns neither a number nor a matrix")

    def _name_columns(self, line: int, names: list[str], constants: dict[str, int]) -> None:
        self.allowance.spend_characters(10 * len(names))
        for name, number in zip(names, constants.values(), strict=False):
            self.variables[name] = Matrix.at(line, np.array([[float(number)]]))

    def _value(self, value: Statement) -> Value:
        if _STRINGS.fullmatch(value.text):
            return [self.strings[int(number)] for number in re.findall(r"\d+", value.text)]
        if listed := _LISTED.fullmatch(value.text):
            matrix = listed_matrix(listed[1], value.line, lambda row: self._reader(row).value(), self.allowance)
            self.listed_cells += matrix.numbers.size
            self.source.limit(self.listed_cells, MAX_VALUES, "values or more")
            return matrix
        return self.variables.get(value.text) or Matrix.at(value.line, self._reader(value.text).value())

    def _changed(self, name: str, index: str, value: Statement) -> Matrix:
        if name not in self.variables:
            raise Unsupported(f"{name} has no value yet")
        before = self.variables[name]
        numbers = numbers_of(name, before).astype(float)
        self.allowance.spend_cells(numbers.size)
        cells, new = self._reader(index).place_in(numbers), self._reader(value.text).value()
        shape = numbers[cells].shape
        if new.size != 1 and new.shape != shape and not (1 in shape and new.shape == shape[::-1]):
            raise Unsupported("its two sides differ in size")
        numbers[cells] = new if new.size == 1 else new.reshape(shape)
        assert isinstance(before, Matrix)
        return replace(before, numbers=numbers)

    def _is_true(self, condition: str) -> bool:
        value = self._reader(condition).value()
        if np.isnan(value).any():
            raise Unsupported("its condition is not a number")
        return bool(value.size and value.all())

    def _reader(self, text: str) -> Arithmetic:
        return Arithmetic(text.replace(CONTINUED, " "), self.variables, self.allowance)

    def _refusal(self, statement: Statement, reason: Unsupported) -> InputError:
        start = re.sub(r'"\d+"', "'...'", re.split(r"[\n\0]", statement.text[:60])[0].strip())
        return InputError(self.source.fault(f"`{start}` is not read: {reason}.", _SAVE_AGAIN, statement.line))
