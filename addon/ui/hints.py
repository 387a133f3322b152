"""Types for what Blender hands to the interface."""

from typing import Any, TypeAlias

Context: TypeAlias = Any
"""`bpy.types.Context`. Its stubs make every member optional, though a panel or an operator that runs has them."""
