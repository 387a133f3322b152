"""Keeps bpy 4.x, used as a Python module, from crashing when Python exits.

It crashes if anything still refers to `bpy` by then. The globals of our functions do, and Blender never releases a
property's callback. Python empties the globals of modules that are still alive at exit, so the callbacks hold them all.
"""

import sys
from types import ModuleType

_modules: list[ModuleType] = []


def hold_modules_by(callback: object) -> None:
    """Let a property's callback keep the add-on's modules alive."""
    vars(callback)["modules"] = _modules


def collect_modules() -> None:
    """Note the add-on's modules, once all are imported."""
    root = __name__.rsplit(".", 2)[0]
    _modules[:] = [module for name, module in sys.modules.copy().items() if f"{name}.".startswith(f"{root}.")]
