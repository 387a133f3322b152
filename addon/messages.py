"""Text with names and numbers in it, which can still be translated once it is finished."""

from collections.abc import Iterable
from functools import lru_cache
from string import Formatter
from typing import Self

_FORMATTER = Formatter()


class Message(str):
    """English that keeps its template and its fields. Use it in place of an f-string, for all that people read.

    `Message("Its {} is {:.3g} units off.", part, distance)` is a string like any other. A field may be a message too.
    """

    template: str
    """With a bare {} for each field, as the catalogs have it."""
    fields: tuple[str, ...]

    def __new__(cls, template: str, *fields: object) -> Self:
        """Fill in a template, as `str.format` does."""
        bare, formats = parsed(template)
        shown = tuple(_shown(field, *how) for field, how in zip(fields, formats, strict=True))
        message = super().__new__(cls, bare.format(*shown))
        message.template, message.fields = bare, shown
        return message

    def __str__(self) -> str:
        return self  # so that `str(error)` keeps the template

    def __getnewargs__(self) -> tuple[str, ...]:  # type: ignore[override]
        return (self.template, *self.fields)


def joined(joint: str, parts: Iterable[str]) -> str:
    """Terms, clauses or sentences strung together by one of `JOINTS`, each still fit to be translated."""
    first, *rest = list(parts) or [""]
    return Message(JOINTS[joint], first, joined(joint, rest)) if rest else first


JOINTS = {joint: f"{{}}{joint}{{}}" for joint in (" ", ", ", ": ", "; ", " and ", " or ")}
"""The template of each, which a language may punctuate in its own way."""


@lru_cache(maxsize=2048)
def parsed(template: str) -> tuple[str, tuple[tuple[str | None, str], ...]]:
    """A template with bare fields, and the conversion and the format of each field."""
    bare, formats = "", []
    for text, name, spec, conversion in _FORMATTER.parse(template):
        bare += text.replace("{", "{{").replace("}", "}}")
        if name is not None:
            bare += "{}"
            formats.append((conversion, spec or ""))
    return bare, tuple(formats)


def _shown(field: object, conversion: str | None, spec: str) -> str:
    if isinstance(field, Message) and not conversion and not spec:
        return field
    return format(_FORMATTER.convert_field(field, conversion), spec)
