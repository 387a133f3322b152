"""Types for what Blender hands to the interface."""

from typing import Any, TypeAlias

from bpy.types import Object, PoseBone

Owner: TypeAlias = Object | PoseBone
"""As in `scene.objects.targets`, which is not imported at start-up."""

Context: TypeAlias = Any
"""`bpy.types.Context`. Its stubs make every member optional, though a panel or an operator that runs has them."""
