"""Match codes and names as people write them to the ones that are known."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from difflib import SequenceMatcher
from typing import Generic, TypeVar

from nyc_collisions.support.escaping import spreadsheet_original
from nyc_collisions.tables.cells import tidy

Value = TypeVar("Value")

_WHOLE_NUMBER = re.compile(r"0*(\d+?)(?:[.,]0+)?")
_GROUPED_NUMBER = re.compile(r"[1-9]\d{0,2}(?:[,. ']\d{3})+")
_EXPONENT = re.compile(r"\d(?:\.\d+)?e\+?\d\d?")
_ZIP_PLUS_FOUR = re.compile(r"(\d{5})[- ]?\d{4}")
_CODE = r"(?!(?:19|20)\d\d\b)[A-Z]?\d+"
_NAME = r"[^\W\d_].*?"
_WITH_CODE = re.compile(rf"{_CODE}[ .:_–-]+({_NAME})|({_NAME}) ?\({_CODE}\)")
# The accents of Latin, Greek and Cyrillic. In other scripts a mark makes another letter.
_ACCENTS = re.compile("[\u0300-\u036f]")
_BARE_LETTERS = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "ħ": "h", "ı": "i", "æ": "ae", "œ": "oe", "þ": "th"}
)
_SPELLED_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ø": "oe", "å": "aa"})
_OTHER_ENCODINGS = (
    "utf-8", "cp1250", "iso8859-2", "cp1254", "cp1257", "cp850", "cp852", "mac-roman", "cp1251",
    "cp1253", "gbk",
)  # fmt: skip
_LEAST_SIMILARITY = 0.7


def loose(code: str) -> str:
    """What is left of a code or a name without its case, padding and number format."""
    text = tidy(code).casefold().replace("’", "'").lstrip("'")
    if _EXPONENT.fullmatch(text) and float(text).is_integer():
        return str(int(float(text)))
    number = _WHOLE_NUMBER.fullmatch(text)
    return number[1] if number else text


def folded(name: str) -> str:
    """As `loose`, and without accents, spaces and punctuation: "Río-Frío" is "riofrio".

    What tells codes apart stays: the sign of -1 or A-, and the break in 1-2.
    """
    text = loose(name)
    if not (words := _words(text)):
        return text
    joined = re.sub(r"(?<!\d) | (?!\d)", "", " ".join(words))
    before = text[0] if re.match(r"[-.,]\d", text) else ""
    return before + joined + "-" * text.endswith("-")


def _words(text: str) -> list[str]:
    bare = _ACCENTS.sub("", unicodedata.normalize("NFKD", text)).translate(_BARE_LETTERS)
    spaced = (" " if unicodedata.category(c)[0] == "P" or c in "`ʻʼ" else c for c in bare)
    return "".join(spaced).split()


def _transliterated(name: str) -> str:
    """As `folded`, but with "Neukölln" as "neukoelln"."""
    return folded(loose(name).translate(_SPELLED_OUT))


def _redecoded(name: str) -> Iterator[str]:
    """What the name may be if its file was not Western European after all: "£ódŸ" is "Łódź"."""
    for encoding in _OTHER_ENCODINGS if len(name) > 2 and not name.isascii() else ():
        with suppress(UnicodeError):
            yield name.encode("cp1252").decode(encoding)


_SIMPLIFICATIONS: tuple[Callable[[str], str], ...] = (loose, folded, _transliterated)


class CodeBook(Generic[Value]):
    """A mapping in which 11201.0 finds "11201", 1 finds "01", and "RIO-FRIO" finds "Río Frío".

    So does "07 Río Frío" or "Río Frío (7)". The closest spelling wins, and one that fits two
    entries equally finds neither.
    """

    def __init__(self, entries: Mapping[str, Value]) -> None:
        self._exact = {str(code): value for code, value in entries.items()}
        self._indexes: dict[Callable[[str], str], dict[str, Value | None]] = {}

    def find(self, code: str) -> Value | None:
        """The value of the entry that `code` spells, or None."""
        for spelling in (code, tidy(code), spreadsheet_original(tidy(code))):
            if spelling in self._exact:
                return self._exact[spelling]
        for simplify in _SIMPLIFICATIONS:
            if (key := simplify(code)) in self._index(simplify):
                return self._index(simplify)[key]
        if zip_code := _ZIP_PLUS_FOUR.fullmatch(tidy(code)):
            return self._index(loose).get(loose(zip_code[1]))
        if _GROUPED_NUMBER.fullmatch(loose(code)):
            return self._index(loose).get(re.sub(r"\D", "", code))
        label = _WITH_CODE.fullmatch(tidy(code))
        if label and (value := self.find(label[1] or label[2])) is not None:
            return value
        meant = {self._index(loose).get(loose(text)) for text in _redecoded(code)} - {None}
        return meant.pop() if len(meant) == 1 else None

    def _index(self, simplify: Callable[[str], str]) -> dict[str, Value | None]:
        if simplify not in self._indexes:
            index = self._indexes[simplify] = {}
            for code, value in self._exact.items():
                if index.setdefault(key := simplify(code), value) != value:
                    index[key] = None
        return self._indexes[simplify]


def namesakes(labels: Iterable[str]) -> list[str]:
    """Labels that have one name but different codes, as a province and its capital may."""
    groups: dict[str, dict[str, str]] = {}
    for label in labels:
        parts = _WITH_CODE.fullmatch(text := tidy(label))
        name = (parts[1] or parts[2]) if parts else text
        code = "".join(re.findall(r"0*(\d+)", text.replace(name, "", 1)))
        groups.setdefault(folded(name), {}).setdefault(code, text)
    return next((list(group.values()) for group in groups.values() if len(group) > 1), [])


def likely_match(name: str, known: Iterable[str], least: float = _LEAST_SIMILARITY) -> str | None:
    """The known name that `name` most resembles, to suggest and never to use unasked.

    Names with other numbers are never alike: 11209 is no misspelling of 11208.
    """
    words = _words(loose(name))
    scores = {other: _similarity(words, _words(loose(other))) for other in map(str, known)}
    best = max(scores, key=scores.__getitem__, default=None)
    return best if best is not None and scores[best] >= least else None


def _similarity(words: list[str], others: list[str]) -> float:
    one, other = "".join(words), "".join(others)
    # "Raval" and "el Raval" or "01. Raval"; "Pau, Sant" and "Sant Pau".
    nested = set(words) <= set(others) or set(others) <= set(words)
    numbers = _numbers(words), _numbers(others)
    if not one or not other or (numbers[0] != numbers[1] and (all(numbers) or not nested)):
        return 0
    ratio = SequenceMatcher(None, one, other).ratio()
    telling = min(len(one), len(other)) > 2 or all(numbers)
    return max(ratio, _LEAST_SIMILARITY + ratio / 4) if nested and telling else ratio


def _numbers(words: list[str]) -> list[str]:
    return re.findall(r"0*(\d+)", " ".join(words))


def with_likely_matches(
    names: Iterable[str], known: Iterable[str], most: int = 8, least: float = _LEAST_SIMILARITY
) -> str:
    """Quote names for a message, each with its likely match: "'Sans' (perhaps 'Sants')"."""
    names, known = list(names), list(known)
    matches = {name: likely_match(name, known, least) for name in names[:most]}
    shown = [f"{name!r} (perhaps {m!r})" if m else repr(name) for name, m in matches.items()]
    return ", ".join(shown) + (f" and {len(names) - most:,} more" if len(names) > most else "")
