"""Translation: the catalogs as Blender takes them, and the one way by which run-time text reaches the screen.

Blender itself translates the labels and tooltips that are declared on classes and properties.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import bpy

from .. import languages

CONTEXT = "Rotation Tools"
"""Ours alone. In any other Blender's own catalog comes first, where Keys are shape keys and Pitch is a sound's."""

_TOOLTIPS_AND_LABELS, _OPERATORS = "*", "Operator"
_translations: Any = bpy.app.translations
_known: dict[str, list[str]] = {}
"""By language, the English that its catalog has."""


def translated(text: str) -> str:
    """A label, a message or a line of a report, in the artist's language."""
    return _through(_translations.pgettext_iface, text)


def translated_tip(text: str) -> str:
    """Likewise for a tooltip, which has its own switch in the preferences."""
    return _through(_translations.pgettext_tip, text)


def translated_status(text: str) -> str:
    """Likewise for a message in the status bar."""
    return _through(_translations.pgettext_rpt, text)


def _through(pgettext: Callable[[str, str], str], text: str) -> str:
    # Blender knows which catalog serves the language, and whether this kind of text is translated at all.
    language = pgettext("language", f"{CONTEXT} catalog")
    return _translator(language, pgettext)(text) if language in _known else text


@cache
def _translator(language: str, pgettext: Callable[[str, str], str]) -> languages.Translator:
    return languages.Translator(_known[language], lambda english: pgettext(english, CONTEXT))


def register() -> None:
    """Hand the catalogs to Blender."""
    by_language = {}
    for language, catalog in languages.catalogs().items():
        _known[language] = list(catalog)
        entries = {(f"{CONTEXT} catalog", "language"): language}
        for english, translation in catalog.items():
            # Blender and other add-ons look in the shared contexts too, and would not understand our fields.
            for context in (CONTEXT,) if "{}" in english else (CONTEXT, _TOOLTIPS_AND_LABELS, _OPERATORS):
                entries[context, english] = translation
        by_language[language] = entries
    _translations.register(__name__, by_language)


def unregister() -> None:
    """Undo `register`."""
    _translations.unregister(__name__)
    _known.clear()
    _translator.cache_clear()
