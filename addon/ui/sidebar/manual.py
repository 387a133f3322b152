"""Lets Right-click > Online Manual open the page about a button, from the manual that the zip holds."""

from pathlib import Path

import bpy
from bpy.types import Operator

from .pages import FEATURES

_ADDON = Path(__file__).resolve().parents[2]


def _links() -> tuple[str, list[tuple[str, str]]]:
    """The address of the manual, and a page for each pattern of Blender's names. The first that matches counts."""
    is_built = (_ADDON / "manual").is_dir()
    folder, suffix = (_ADDON / "manual", "html") if is_built else (_ADDON.parent / "docs", "md")
    pages = {}
    for each in FEATURES:
        pages.update({f"bpy.ops.{cls.bl_idname}": each.manual for cls in each.classes if issubclass(cls, Operator)})
        if each.settings:
            pages[f"bpy.types.{each.settings[1].__name__.lower()}.*"] = each.manual
    for pattern in ("bpy.ops.rotation_tools.*", "bpy.types.rotationtools*"):
        pages[pattern] = "interface"
    return f"{folder.as_uri()}/", [(pattern, f"{name}.{suffix}") for pattern, name in pages.items()]


def register() -> None:
    """Tell Blender of the manual."""
    bpy.utils.register_manual_map(_links)


def unregister() -> None:
    """Undo `register`."""
    bpy.utils.unregister_manual_map(_links)
