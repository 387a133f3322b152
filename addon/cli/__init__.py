"""The command line: `rotation-tools ...`, and `blender -c rotation_tools ...`.

The command itself never opens a file. It plans one job for each, and runs every job in a Blender process of its own,
so that a crash or a hang costs only that file. Every start of Blender imports this module, so the rest waits.
"""

from collections.abc import Sequence
from typing import Any

BLENDER_COMMAND = "rotation_tools"

_registered_commands: list[Any] = []


def main(argv: Sequence[str] | None = None) -> int:
    """Run `rotation-tools` and return its exit code."""
    from .command import main_in_python

    return main_in_python(argv)


def register() -> None:
    """Add `blender -c rotation_tools`."""
    import bpy

    _registered_commands.append(bpy.utils.register_cli_command(BLENDER_COMMAND, _main_in_blender))


def unregister() -> None:
    """Undo `register`."""
    import bpy

    while _registered_commands:
        bpy.utils.unregister_cli_command(_registered_commands.pop())


def _main_in_blender(argv: Sequence[str]) -> int:
    import bpy

    from .command import main_in_blender

    return main_in_blender(bpy.app.binary_path, argv)
