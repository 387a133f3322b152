"""The command line: `rotation-tools ...`, and `blender -c rotation_tools ...`.

The command itself never opens a file. It plans one job for each, and runs every job in a Blender process of its own,
so that a crash or a hang costs only that file. Importing this package does not import bpy.
"""

from .command import main, register, unregister

__all__ = ["main", "register", "unregister"]
