"""Translating a message that already has its names and numbers in it.

The tools, `api` and the command line speak English. A message is translated when it is shown, by finding the template
that it was made from: its f-string, with {} for each field. In the translation {0} stands for the first field as it is,
and {0!t} for that field translated in turn. So a name stays as it is, even if it is also a word of ours.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

FIELD = re.compile(r"\{(\d+)(!t)?\}")

JOINTS = {
    "{} {}": re.compile(r"(?<=\.) "),
    **{f"{{}}{joint}{{}}": re.compile(joint) for joint in (", ", ": ", "; ", " and ", " or ")},
}
"""The templates by which sentences, clauses and terms are strung together, and where each may be."""

_AFTER_A_NAME = "{}: {}"
"""The one joint whose first part is not ours."""

_SYMBOL = re.compile(r"[A-Z0-9_]+")
"""The same in any language, as in "A and B" or "9 or 12"."""

_LONGEST, _MOST_JOINTS = 2000, 12
"""These bound the search, since a message may quote a long list or pasted text."""


class _Reading(NamedTuple):
    translation: str
    explained: int
    """How many characters of the English were template, and not name or number. The more, the likelier."""


class _Template(NamedTuple):
    english: str
    clue: str
    """Its longest fixed part, which rules most templates out quickly."""
    pattern: re.Pattern[str]


class Translator:
    """Translates into one language."""

    def __init__(self, known: Iterable[str], look_up: Callable[[str], str]) -> None:
        """`look_up` gives the translation of each text and template that is `known`."""
        self._known, self._look_up = set(known), look_up
        self._templates = [_template(each) for each in sorted(self._known - JOINTS.keys()) if "{}" in each]
        self._read = lru_cache(maxsize=8192)(self._best_reading)

    def __call__(self, text: str) -> str:
        """The translation of a text, or the text itself if it is not known."""
        reading = _likeliest((self._read(text), *self._after_a_name(text)))
        return reading.translation if reading else text

    def _after_a_name(self, text: str) -> Iterator[_Reading]:
        """Readings of a line that starts with its target. Only whole lines are tried, since anything may be a name."""
        for name, message in self._splits(text, _AFTER_A_NAME):
            if self._read(message):
                yield self._filled(_AFTER_A_NAME, (name, message))

    def _best_reading(self, text: str) -> _Reading | None:
        if text in self._known and "{}" not in text:
            return _Reading(self._look_up(text), len(text))
        if _SYMBOL.fullmatch(text):
            return _Reading(text, 0)
        if len(text) > _LONGEST:
            return None
        return _likeliest((*self._by_template(text), *self._by_joint(text)))

    def _by_template(self, text: str) -> Iterator[_Reading]:
        for english, clue, pattern in self._templates:
            if clue in text and (match := pattern.fullmatch(text)):
                yield self._filled(english, match.groups())

    def _by_joint(self, text: str) -> Iterator[_Reading]:
        for english in JOINTS:
            for parts in self._splits(text, english) if english != _AFTER_A_NAME else ():
                if all(map(self._read, parts)):
                    yield self._filled(english, parts)

    def _splits(self, text: str, english: str) -> Iterator[tuple[str, str]]:
        joints = list(JOINTS[english].finditer(text))
        for joint in joints if english in self._known and len(joints) <= _MOST_JOINTS else ():
            yield text[: joint.start()], text[joint.end() :]

    def _filled(self, english: str, fields: tuple[str, ...]) -> _Reading:
        explained = 0 if english in JOINTS else len(english) - len("{}") * len(fields)

        def fill(place: re.Match[str]) -> str:
            nonlocal explained
            if int(place[1]) >= len(fields):  # a slip in the catalog must not stop the panel from drawing
                return place[0]
            field = fields[int(place[1])]
            if place[2] and (reading := self._read(field)):
                explained += reading.explained
                return reading.translation
            return field

        translation = FIELD.sub(fill, self._look_up(english))
        return _Reading(translation, explained)


def _likeliest(readings: Iterable[_Reading | None]) -> _Reading | None:
    return max(filter(None, readings), key=lambda reading: reading.explained, default=None)


def _template(english: str) -> _Template:
    fixed = english.split("{}")
    return _Template(english, max(fixed, key=len), re.compile("(.*?)".join(map(re.escape, fixed)), re.DOTALL))
