"""What enabling the add-on imports, which every start of Blender pays for. Run as a script, this file is that start."""

import builtins
import json
import os
import subprocess
import sys

LIGHT = ("ui", "languages", "errors", "limits", "messages", "report", "steps")
ENTRIES = ("rotation_tools", "rotation_tools.cli", "rotation_tools.cli.command")


def is_heavy(name):
    root, _, rest = name.partition(".")
    return root == "numpy" or (root == "rotation_tools" and name not in ENTRIES and rest.split(".")[0] not in LIGHT)


def test_enabling_imports_no_tool_and_no_numpy():
    run = subprocess.run([sys.executable, __file__], capture_output=True, text=True, check=True)
    imports = json.loads(run.stdout.splitlines()[-1])
    assert ["rotation_tools.ui.sidebar.pages", "rotation_tools.ui.tools.convert.panel"] in imports
    assert [f"{by} imports {name}" for by, name in imports if is_heavy(name) and not is_heavy(by)] == []


def imports_of_enabling():
    """Pairs of one of our modules and a module that it imports, be that already loaded or not."""
    import bpy

    found, plain = set(), builtins.__import__

    def noting(name, globals=None, locals=None, fromlist=(), level=0):
        module = plain(name, globals, locals, fromlist, level)
        if (by := (globals or {}).get("__name__", "")).startswith("rotation_tools"):
            within = (f"{module.__name__}.{each}" for each in fromlist or ())
            found.update((by, each) for each in (module.__name__, *within) if each in sys.modules)
        return module

    builtins.__import__ = noting
    import rotation_tools

    rotation_tools.register()
    assert bpy.context.scene.rotation_tools.tool == "CONVERT"
    return sorted(found)


if __name__ == "__main__":
    print(json.dumps(imports_of_enabling()), flush=True)
    os._exit(0)
