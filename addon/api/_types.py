"""The kinds of argument that the public functions share."""

from collections.abc import Iterable, Sequence

from bpy.types import Object, PoseBone

Owner = Object | PoseBone
Targets = Owner | Iterable[Owner]
Vector = Sequence[float]
Pivot = Vector | Owner | str
