"""How to start a worker: in a Python that has bpy, or in a Blender executable."""

import os
import sys
from dataclasses import dataclass, field
from pathlib import Path

PACKAGE_FOLDER = Path(__file__).absolute().parent.parent

# Factory settings keep the user's other add-ons and preferences out of the result, but they also drop the repository
# that holds this add-on, so the worker declares it anew.
BLENDER_STARTUP = """\
import bpy, importlib, sys
repository, package, mailbox = sys.argv[-3:]
bpy.context.preferences.extensions.repos.new(name="batch", module="batch", custom_directory=repository)
importlib.import_module(f"bl_ext.batch.{package}.cli.worker").main(mailbox)
"""


@dataclass(frozen=True)
class Launcher:
    """A command that lacks only its last argument, the worker's mailbox."""

    command: list[str]
    environment: dict[str, str] = field(default_factory=dict)


def python_worker() -> Launcher:
    """The worker finds the modules that this process finds, and none from the current folder besides."""
    return Launcher([sys.executable, "-P", "-m", f"{__package__}.worker"], {"PYTHONPATH": os.pathsep.join(sys.path)})


def blender_worker(executable: str) -> Launcher:
    """Blender's bundled Python has no bpy of its own, so the worker is another Blender."""
    options = ["--background", "--factory-startup", "--disable-autoexec", "--python-exit-code", "1"]
    startup = ["--python-expr", BLENDER_STARTUP, "--", str(PACKAGE_FOLDER.parent), PACKAGE_FOLDER.name]
    return Launcher([executable, *options, *startup])
