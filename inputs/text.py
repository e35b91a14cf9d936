"""Decode a text file, whatever saved it."""

import codecs
import re

from inputs.errors import Fault, InputError

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Not charset-normalizer, which guesses from too few letters: it reads a table's Peñasco (Windows-1252) as Peńasco.
# Read as Windows-1252, other scripts come out as runs of accents, or as signs that Western text has no use for.
_NOT_WESTERN = re.compile(
    rb"[\xc0-\xff]{3}|[\x80-\xff]{4}|[\x81\x83\x86-\x89\x8d\x8f\x90\x98\x9d\x9f\xa4\xa6\xa8\xac\xaf\xb6\xb8]"
    rb"|[A-Za-z][\xa3\xa5\xb3\xb9\xbc-\xbf][a-z]|[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}"
)
_SAVE_AS_UTF8 = "Save it as UTF-8"


def decode(data: bytes, file: str, code_page: str | None = None) -> tuple[str, str | None]:
    """The text of a file, and a note if its code page had to be assumed.

    `code_page` applies to a file that has no byte-order mark and is not UTF-8.
    """
    marked = _unicode_encoding(data)
    note = None
    try:
        text = data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        if marked:
            problem = f"It begins as {marked.upper()} text, but is damaged or cut short."
            row = data[: error.start].decode(marked, "replace").count("\n") + 1
            raise InputError(Fault(file, problem, f"{_SAVE_AS_UTF8} again.", row)) from None
        text = _decode_legacy(data, file, code_page, error.start)
        note = None if code_page else f"{file}: It is not UTF-8, and was read as Windows-1252."
    if "\0" in text:
        problem = "It has NUL bytes, so it is not text or was not copied to its end."
        raise InputError(Fault(file, problem, f"{_SAVE_AS_UTF8} again.", text.count("\n", 0, text.index("\0")) + 1))
    return text.lstrip("\ufeff").removesuffix("\x1a"), note


def _unicode_encoding(data: bytes) -> str | None:
    """The one that a byte-order mark names, or UTF-16 if most of every second byte is zero."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2], data[1:400:2]
    for letters, zeros, encoding in ((even, odd, "utf-16-le"), (odd, even, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 > letters.count(0):
            return encoding
    return None


def _decode_legacy(data: bytes, file: str, code_page: str | None, position: int) -> str:
    if code_page or not _NOT_WESTERN.search(data):
        try:
            return data.decode(code_page or "cp1252")
        except UnicodeDecodeError as error:
            position = error.start
    problem = f"It is neither UTF-8 nor {code_page or 'Western European text'} (byte 0x{data[position]:02X})."
    remedy = f'{_SAVE_AS_UTF8}. For tables, market.toml may instead name the code page, as in encoding = "cp1251".'
    raise InputError(Fault(file, problem, remedy, data.count(b"\n", 0, position) + 1))
