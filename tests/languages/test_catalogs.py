"""Each catalog against the texts in the source."""

import re
import runpy
from pathlib import Path

import pytest

from rotation_tools import languages
from rotation_tools.messages import Message

script = runpy.run_path(str(Path(__file__).resolve().parents[2] / "scripts" / "translations.py"))
CATALOGS = languages.catalogs()
every_language = pytest.mark.parametrize("language", CATALOGS)


@pytest.fixture(scope="module")
def texts():
    return script["texts"]()


def test_every_kind_of_text_is_found(texts):
    assert "zh_HANS" in CATALOGS
    assert texts.keys() >= {
        "Convert Rotation Mode",  # a label
        "The world's -Z axis",  # a tooltip that a loop makes
        "Select an object",  # why an operator is disabled
        "Its {} is locked, but would have to change. Unlock it.",
        "radius",  # what an error calls a value
        "quaternion delta rotation",
    }


@every_language
def test_no_text_is_missing(texts, language):
    missing = [script["entry"](text, origin) for text, origin in texts.items() if text not in CATALOGS[language]]
    if missing:
        pytest.fail("\n".join([f"Translate these in addon/languages/{language}.po:\n", *missing]), pytrace=False)


@every_language
def test_no_entry_is_stale(texts, language):
    assert not CATALOGS[language].keys() - texts.keys(), "run scripts/translations.py"


@every_language
def test_a_translation_has_each_field_once(language):
    for english, translation in CATALOGS[language].items():
        numbers = sorted(int(number) for number, _ in languages.FIELD.findall(translation))
        assert numbers == list(range(english.count("{}"))), english
        assert not re.search("[{}]", languages.FIELD.sub("", translation)), english


@every_language
def test_a_quoted_name_is_never_translated(language):
    for english, translation in CATALOGS[language].items():
        for number, before in enumerate(english.split("{}")[:-1]):
            assert not (before.endswith("'") and f"{{{number}!t}}" in translation), english


def test_no_two_fields_touch(texts):
    assert not [text for text in texts if "{}{}" in text], "write whole sentences"


@every_language
def test_no_template_is_taken_for_another(language):
    catalog = CATALOGS[language]
    translated = languages.Translator(catalog, catalog.get)
    for english in catalog:
        message = Message(english, *range(70, 70 + english.count("{}")))
        assert translated(message) == catalog[english].replace("!t", "").format(*range(70, 80))


def test_a_file_from_a_translation_editor_is_read(tmp_path):
    path = tmp_path / "de_DE.po"
    lines = [
        *('msgid ""', 'msgstr "Language: de_DE\\n"', ""),
        *("#, fuzzy", '#| msgid "Bakes"', 'msgid "Bake"', 'msgstr "Backen"', ""),
        *('msgid ""', '"Two \\"lines\\"\\n"', '"of text"', 'msgstr ""', '"Zwei "', '"Zeilen"', ""),
        *('msgid "Roll"', 'msgstr ""', ""),
        *('#~ msgid "Gone"', '#~ msgstr "Weg"'),
    ]
    path.write_text("\r\n".join(lines), encoding="utf-8-sig")
    assert languages.read(path) == {'Two "lines"\nof text': "Zwei Zeilen"}
