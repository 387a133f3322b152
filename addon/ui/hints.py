"""Types for what Blender hands to the interface."""

from typing import TYPE_CHECKING, Any, TypeAlias

from bpy.types import Object, PoseBone

if TYPE_CHECKING:
    from bpy.stub_internal.rna_enums import IconItems, OperatorReturnItems

Context: TypeAlias = Any
"""`bpy.types.Context`. Its stubs make every member optional, though a panel or an operator that runs has them."""

Owner: TypeAlias = Object | PoseBone
"""As in `scene.objects.targets`, which is not imported at start-up."""

Icon: TypeAlias = "IconItems"
Outcome: TypeAlias = set["OperatorReturnItems"]
Values: TypeAlias = dict[str, Any]
"""Properties of an operator, or keywords of a function of `api`, by name."""
