"""Translating a text when it is shown. The tools, `api` and the command line speak English.

A `Message` is looked up by its template. In the translation {0} stands for the first field as it is, and {0!t} for that
field translated in turn. So a name stays as it is, even if it is also a word of ours.
"""

import re
from collections.abc import Callable, Iterable

from ..messages import Message

FIELD = re.compile(r"\{(\d+)(!t)?\}")


class Translator:
    """Translates into one language."""

    def __init__(self, known: Iterable[str], look_up: Callable[[str], str]) -> None:
        """`look_up` gives the translation of each text and template that is `known`."""
        self._known, self._look_up = set(known), look_up

    def __call__(self, text: str) -> str:
        """The translation of a text, or the text itself if it is not known."""
        if not isinstance(text, Message):
            return self._look_up(text) if text in self._known and "{}" not in text else text
        if text.template not in self._known:
            return text
        return FIELD.sub(lambda place: self._field(place, text.fields), self._look_up(text.template))

    def _field(self, place: re.Match[str], fields: tuple[str, ...]) -> str:
        number, is_translated = int(place[1]), bool(place[2])
        if number >= len(fields):  # a slip in the catalog must not stop the panel from drawing
            return place[0]
        field = fields[number]
        return self(field) if is_translated or isinstance(field, Message) else field
