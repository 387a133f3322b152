"""Reading .po files. Neither Blender nor Python can, and compiled ones would have to be kept in step with them."""

import json
import re
from pathlib import Path

Catalog = dict[str, str]
"""Translations by their English."""

FOLDER = Path(__file__).parent

_QUOTED = r'(?:"[^"\\\n]*(?:\\.[^"\\\n]*)*"\s*)+'
_ENTRY = re.compile(rf"^(#,.*\bfuzzy\b.*\n(?:#.*\n)*)?msgid\s+({_QUOTED})msgstr\s+({_QUOTED})", re.MULTILINE)


def catalogs() -> dict[str, Catalog]:
    """All that are shipped, by Blender's name for the language."""
    return {path.stem: read(path) for path in sorted(FOLDER.glob("*.po"))}


def read(path: Path) -> Catalog:
    """The finished entries of a file. As in gettext, one that is empty or marked as fuzzy is not."""
    entries = _ENTRY.findall(path.read_text(encoding="utf-8-sig"))
    pairs = ((_unquoted(english), _unquoted(translation)) for fuzzy, english, translation in entries if not fuzzy)
    return {english: translation for english, translation in pairs if english and translation}


def _unquoted(lines: str) -> str:
    if lines.count('"') == 2 and "\\" not in lines:  # nearly all are so plain, and are read at every start of Blender
        return lines.strip()[1:-1]
    return "".join(json.loads(line, strict=False) for line in lines.split("\n") if line.strip())
