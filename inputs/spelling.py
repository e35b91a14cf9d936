"""Match what people type to the names that we know, and suggest the nearest when it is none of them."""

import re
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches
from functools import lru_cache

FLAGS = dict.fromkeys(("true", "yes", "on", "t", "y", "1"), True) | dict.fromkeys(
    ("false", "no", "off", "f", "n", "0"), False
)
_MOST_COMPARED = 100  # characters; a whole paragraph in a cell must not slow the search for a near name
_WHOLE = re.compile(r"(\d+)[.,]0+", re.ASCII)
_SCIENTIFIC = re.compile(r"([1-9])(?:[.,](\d+))?[eE]\+(\d{1,2})", re.ASCII)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u00ad")) | dict.fromkeys(map(ord, "\u00a0\u202f"), " ")


def words(text: str) -> list[str]:
    """The lower-case words of `Max MW`, `max_mw` or `maxMW`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text))
    return re.findall(r"[^\W_]+", spaced.casefold())


def squash(text: str) -> str:
    """A header or keyword without its letter case, spacing and punctuation."""
    return "".join(words(text))


def clean_name(text: str) -> str:
    """A name without what saving it has added: outer spaces, invisible marks, the `.0` of a bus number."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    text = text.strip()
    if whole := _WHOLE.fullmatch(text):
        return whole[1]
    if scientific := _SCIENTIFIC.fullmatch(text):
        digits, length = scientific[1] + (scientific[2] or ""), int(scientific[3]) + 1
        if len(digits) >= length and not digits[length:].strip("0"):  # else digits have been rounded away
            return digits[:length]
    return text


def matching_keyword(text: str, choices: Iterable[str]) -> str | None:
    """The choice that `text` spells, whatever its letter case, spacing and punctuation."""
    return next((choice for choice in choices if squash(choice) == squash(text)), None)


def edit_distance(text: str, name: str) -> int:
    """How many letters must be added, dropped, changed or swapped with a neighbour to turn `text` into `name`."""
    from rapidfuzz.distance import OSA  # late, so that --help does not wait for it

    return OSA.distance(squash(text)[:_MOST_COMPARED], squash(name))


@lru_cache(maxsize=4096)
def is_typo(text: str, name: str) -> bool:
    """Whether `text` is within one edit of `name`: two if that has over 5 letters, and three if over 10."""
    length = len(squash(name))
    allowed = 3 if length > 10 else 2 if length > 5 else 1
    return abs(len(squash(text)) - length) <= allowed and edit_distance(text, name) <= allowed


def nearest(text: str, names: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The name most like `text`, if any is like it at all."""
    by_spelling = {name.casefold().lstrip("0"): name for name in sorted(names, reverse=True)}
    matches = get_close_matches(text[:_MOST_COMPARED].casefold().lstrip("0"), by_spelling, n=1, cutoff=cutoff)
    return by_spelling[matches[0]] if matches else None


def suggestion(text: str, names: Iterable[str], otherwise: str) -> str:
    """A remedy that offers the nearest right name."""
    match = nearest(text, names)
    return f"Did you mean {quoted(match)}? {otherwise}" if match else otherwise


def quoted(text: str) -> str:
    """A user's text for a message: short, and with control characters spelt out."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(items: Iterable[object], last: str = "or", most: int = 12) -> str:
    """`a, b or c`, cut short when there are many."""
    texts = [str(item) for item in items]
    if len(texts) > most:
        return f"{', '.join(texts[:most])} {last} {len(texts) - most:,} more"
    return f"{', '.join(texts[:-1])} {last} {texts[-1]}" if len(texts) > 1 else "".join(texts)
