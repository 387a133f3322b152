"""Bring the catalogs in addon/languages up to date with the source, or start one for another language.

New texts get an empty entry, and those that are gone are dropped. Needs bpy.
"""

import argparse
import ast
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import bpy

from rotation_tools import languages, messages, ui
from rotation_tools.scene.objects.targets import label

SOURCE = Path(__file__).resolve().parent.parent / "addon"

FOR_PROGRAMMERS = ("cli/", "rotmath/", "languages/", "__main__.py", "messages.py", "ui/words.py")
"""What these say never reaches the interface."""

NOT_FOR_PEOPLE = {
    # Compared with Blender's names, or with pasted text:
    *("Loc", "Rot", "Scal", "Available", "Delta", "Action", "Layer", "Clip", "Error: ", "Window", "Frame Change"),
    *("Modifier", "Constraint", "Fx", "Curve", "Curves", "Volume", "Grid", "Generated", "Normal"),
    *("Instance", "Points", "Import", "Foreach"),
    *("True", " rad ", " euler ", " quaternion ", " matrix ", " rotation "),
    *(".Rotation Tools", "Scratch", "Object Transforms"),  # names that are given to data
    *("Add blending", "Subtract blending", "Combine blending"),  # compared with finished messages
    "{} {}rotation",  # see COMPUTED
    *("Blender", "Unity", "Unreal", "Godot", "ROS", "{} rad", "{} XYZ", " and ", " or "),  # the same in any language
}
CODE = re.compile(r"\\|\(\?|\(\[|\w\(\{|\w=[\"{]|^\w+ \| None$")
"""Signs of a regular expression, a type, or a rotation as another program writes it."""

ROTATIONS = ("rotation_euler", "rotation_quaternion", "rotation_axis_angle")
COMPUTED = (
    *map(label, ("location", "scale", "rotation_mode", "delta_location", "delta_scale", *ROTATIONS)),
    *(label(f"delta_{name}") for name in ROTATIONS[:2]),
    *("rotation", "done", "none", "order", "form", "unit", "Bézier"),
    *("Generator", "Fngenerator", "Envelope", "Cycles", "Noise", "Limits", "Stepped"),
    *("Add", "Subtract", "Multiply", "Combine"),
)
"""Terms in messages that are made from identifiers, or that look like one."""

CHECKERS = {"number", "vector", "direction", "choice"}
"""The functions of jobs/validate.py that take first what their messages call the value."""


class Origin(NamedTuple):
    """Where a text is from, for its translator."""

    file: str
    fields: tuple[str, ...] = ()


def texts() -> dict[str, Origin]:
    """Every text that the interface can show. In a template, {} stands for each field."""
    found = dict.fromkeys(messages.JOINTS.values(), Origin("messages.py", ("one part", "the next")))
    found |= dict.fromkeys(COMPUTED, Origin("scene/objects/targets.py"))
    for path in sorted(SOURCE.rglob("*.py")):
        if not (file := path.relative_to(SOURCE).as_posix()).startswith(FOR_PROGRAMMERS):
            for text, fields in _written(ast.parse(path.read_text(encoding="utf-8"))):
                found.setdefault(text, Origin(file, fields))
    for cls in _classes():
        file = cls.__module__.partition(".")[2].replace(".", "/") + ".py"
        for text in filter(_has_words, _declared(cls)):
            found.setdefault(text, Origin(file))
    return {text: origin for text, origin in found.items() if text not in NOT_FOR_PEOPLE}


def _written(node: ast.AST) -> Iterator[tuple[str, tuple[str, ...]]]:
    """The literals and messages under a node that read as prose, with the source of their fields."""
    match node:
        case ast.Expr(value=ast.Constant()) | ast.Assign(targets=[ast.Name(id="__all__")]):
            return
        case ast.Subscript(value=ast.Name(), slice=ast.Constant() | ast.Tuple()):  # a key, or a type
            return
        case ast.Constant(value=str(text)) if _is_prose(text):
            yield text, ()
        case ast.Call(func=ast.Name(id="Message"), args=[ast.Constant(value=str(template)), *fields]):
            yield messages.parsed(template)[0], tuple(map(ast.unparse, fields))
            for field in fields:
                yield from _written(field)
            return
        case ast.JoinedStr(values=parts):
            _refuse_prose(node)
            for part in parts:
                yield from _written(part) if isinstance(part, ast.FormattedValue) else ()
            return
        case ast.Call(func=ast.Name(id=name) | ast.Attribute(attr=name), args=[ast.Constant(value=str(text)), *_]):
            if name in CHECKERS:
                yield text, ()
    annotation = getattr(node, "annotation", None) or getattr(node, "returns", None)
    for child in ast.iter_child_nodes(node):
        if child is not annotation or isinstance(child, ast.Call):  # a call there declares a property
            yield from _written(child)


def _refuse_prose(node: ast.JoinedStr) -> None:
    text = "".join(part.value if isinstance(part, ast.Constant) else "{}" for part in node.values)
    if _is_prose(text) and text not in NOT_FOR_PEOPLE:
        raise ValueError(f"An f-string cannot be translated. Make it a Message: {ast.unparse(node)}")


def _has_words(text: str) -> bool:
    return bool(re.search("[A-Za-z][a-z]", text))


def _is_prose(text: str) -> bool:
    return _has_words(text) and bool(" " in text or re.fullmatch("[A-Z][a-z]+", text)) and not CODE.search(text)


def _classes() -> Iterator[Any]:
    """The add-on's classes, registered meanwhile."""
    was_registered = hasattr(bpy.types.Scene, "rotation_tools")
    if not was_registered:
        ui.register()
    try:
        yield from ui.CLASSES
    finally:
        if not was_registered:
            ui.unregister()


def _declared(cls: Any) -> Iterator[str]:
    """A class's labels and tooltips as Blender has them, which includes those that loops have made."""
    yield from (getattr(cls, name, "") for name in ("bl_label", "bl_description"))
    struct = cls.bl_rna
    if issubclass(cls, bpy.types.Operator):
        struct = getattr(bpy.ops.rotation_tools, cls.bl_idname.partition(".")[2]).get_rna_type()
    for declared in struct.properties:
        # Every group has a "name", and a pointer to a group has no label.
        if declared.is_runtime and declared.identifier not in ("name", declared.name):
            for each in (declared, *getattr(declared, "enum_items", ())):
                yield from (each.name, each.description)


def entry(text: str, origin: Origin, translation: str = "") -> str:
    """One entry of a .po file."""
    lines = [f"#. {{{number}}}: {field}" for number, field in enumerate(origin.fields)]
    lines += [f"#: {origin.file}", f"msgid {_quoted(text)}", f"msgstr {_quoted(translation)}"]
    return "\n".join(lines) + "\n"


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def update(language: str, found: dict[str, Origin]) -> int:
    """Rewrite a language's file, keeping its header and its finished entries. Returns how many are still empty."""
    path = languages.FOLDER / f"{language}.po"
    header = f'msgid ""\nmsgstr ""\n"Language: {language}\\n"\n"Content-Type: text/plain; charset=UTF-8\\n"'
    catalog = {}
    if path.exists():
        header, catalog = path.read_text(encoding="utf-8").partition("\n\n")[0], languages.read(path)
    entries = (entry(text, origin, catalog.get(text, "")) for text, origin in found.items())
    path.write_text("\n".join([f"{header}\n", *entries]), encoding="utf-8")
    return len(found.keys() - catalog.keys())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("language", nargs="*", help="Blender's name for it, such as ja_JP (default: all that exist)")
    shown = texts()
    for each in parser.parse_args().language or languages.catalogs():
        print(f"{each}: {update(each, shown)} of {len(shown)} texts are left to translate")
