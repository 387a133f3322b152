"""Rotation Tools: convert, pivot and bake rotations, keeping the motion within a tolerance.

Importing this package does not import bpy, so `rotmath` works without Blender.
"""


def register() -> None:
    """Add the panels, operators and commands to Blender."""
    from . import cli, ui

    ui.register()
    cli.register()


def unregister() -> None:
    """Undo `register`."""
    from . import cli, ui

    cli.unregister()
    ui.unregister()
