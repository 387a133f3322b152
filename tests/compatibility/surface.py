"""Describe what other people's scripts and files rely on, as plain data.

At a release, run this file to record its surface: `python tests/compatibility/surface.py RELEASE`.
"""

import dataclasses
import inspect
import json
import sys
from argparse import ArgumentParser
from pathlib import Path
from unittest.mock import patch

import bpy

import rotation_tools
from rotation_tools import api, rotmath
from rotation_tools.cli import arguments

FOLDER = Path(__file__).parent


def describe():
    """A flat map from each public name to what is promised of it. The add-on must be registered."""
    surface = {**_module("api", api), **_module("rotmath", rotmath), **_command()}
    for name in dir(bpy.ops.rotation_tools):
        surface[f"operator {name}"] = {}
        for prop in _properties(getattr(bpy.ops.rotation_tools, name).get_rna_type()):
            surface[f"operator {name}.{prop.identifier}"] = _operator_property(prop)
    return json.loads(json.dumps(surface | _settings()))


def _module(prefix, module):
    surface = {}
    for name in module.__all__:
        value, label = getattr(module, name), f"{prefix}.{name}"
        if not callable(value):
            surface[label] = {"value": repr(value)}
        elif not inspect.isclass(value):
            surface[label] = signature(value)
        elif issubclass(value, Exception):
            surface[label] = {"bases": [base.__name__ for base in value.__mro__[1:]]}
        else:
            fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
            surface[label] = {**signature(value), "fields": fields}
            for member, content in inspect.getmembers(value):
                if not member.startswith("_") and member not in fields:
                    surface[f"{label}.{member}"] = signature(content) if inspect.isfunction(content) else {}
    return surface


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return {
        "positional": [each.name for each in parameters if each.kind < each.KEYWORD_ONLY],
        "keywords": [each.name for each in parameters if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)],
        "required": [each.name for each in parameters if each.default is each.empty and each.kind != each.VAR_KEYWORD],
        "defaults": {each.name: repr(each.default) for each in parameters if each.default is not each.empty},
    }


def _properties(struct):
    return [prop for prop in struct.properties if prop.identifier != "rna_type"]


def _kind(prop):
    return {"type": prop.type, "length": getattr(prop, "array_length", 0)}


def _operator_property(prop):
    promised = {**_kind(prop), "default": prop.default_array[:] if getattr(prop, "is_array", False) else prop.default}
    if prop.type == "ENUM":
        promised["items"] = [item.identifier for item in prop.enum_items]
    return promised


def _settings():
    """Files hold settings by name and enum items by number. What a panel starts with is free to change."""
    surface = {}
    for group in _properties(bpy.types.Scene.bl_rna.properties["rotation_tools"].fixed_type):
        for prop in _properties(group.fixed_type) if group.type == "POINTER" else ():
            numbers = (
                {"numbers": {item.identifier: item.value for item in prop.enum_items}} if prop.type == "ENUM" else {}
            )
            surface[f"setting {group.identifier}.{prop.identifier}"] = _kind(prop) | numbers
    return surface


def _command():
    """The parser is built inside `parse`, so it is caught as it is used."""
    with patch.object(ArgumentParser, "parse_args", autospec=True, side_effect=ArgumentParser.parse_args) as spy:
        arguments.parse(["check", "shot.blend"], "rotation-tools")
    (tools,) = (action.choices for action in spy.call_args.args[0]._actions if action.dest == "tool")
    surface = {}
    for tool, parser in tools.items():
        surface[f"command {tool}"] = {"required": [action.dest for action in parser._actions if action.required]}
        for action in parser._actions:
            for flag in action.option_strings or [action.dest]:
                promised = {"values": action.nargs, "default": repr(action.default)}
                surface[f"command {tool} {flag}"] = promised | (
                    {"items": list(action.choices)} if action.choices else {}
                )
    return surface


if __name__ == "__main__":
    rotation_tools.register()
    lines = (f"{json.dumps(name)}: {json.dumps(promised)}" for name, promised in describe().items())
    (FOLDER / f"surface_{sys.argv[1]}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
