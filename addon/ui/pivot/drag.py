"""A turn that follows the mouse."""

from math import atan2, radians, remainder, tau
from typing import Any

from bpy_extras.view3d_utils import location_3d_to_region_2d, region_2d_to_vector_3d
from mathutils import Vector

from ... import api
from ...scene.targets import Target
from ...scene.transaction import Transaction
from ..hints import Context
from .hinge import Hinge

_PRECISION = 1 / 30
"""How much Shift slows the turn, as in Blender's own rotation."""


class Drag:
    """Measures the angle swept round the pivot, and shows it as a pose that can be taken back."""

    def __init__(self, context: Context, event: Any, hinge: Hinge, owners: list[Any], turn: dict[str, Any]) -> None:
        region, view = context.region, context.region_data
        middle = Vector((region.width / 2, region.height / 2))
        self._center = location_3d_to_region_2d(region, view, hinge.point, default=middle)
        self._sign = -1 if region_2d_to_vector_3d(region, view, self._center[:]).dot(hinge.direction) > 0 else 1
        self._bearing, self._swept = self._bearing_of(event), 0.0
        self._owners, self._turn = owners, turn
        self._channels = [
            (owner, name, getattr(owner, name)[:])
            for owner in owners
            for name in ("location", Target(owner).rotation_property, "scale")
        ]

    def follow(self, context: Context, event: Any) -> float:
        """The angle for the mouse's position and the keys that are held."""
        bearing = self._bearing_of(event)
        self._swept += self._sign * remainder(bearing - self._bearing, tau) * (_PRECISION if event.shift else 1)
        self._bearing = bearing
        settings = context.scene.tool_settings
        if event.ctrl == (settings.use_snap and settings.use_snap_rotate):
            return self._swept
        increment = settings.snap_angle_increment_3d_precision if event.shift else settings.snap_angle_increment_3d
        increment = increment or radians(5)
        return float(round(self._swept / increment) * increment)

    def show(self, context: Context, angle: float) -> api.Report:
        """Pose the targets at an angle from where they started, without keying."""
        self.restore()
        with Transaction() as meanwhile:
            meanwhile.set(context.scene.tool_settings, "use_keyframe_insert_auto", False)
            report = api.rotate(self._owners, angle=angle, **self._turn)
            meanwhile.roll_back()
        return report

    def restore(self) -> None:
        """Put the targets back exactly as they were."""
        for owner, name, values in self._channels:
            if getattr(owner, name)[:] != values:
                setattr(owner, name, values)

    def _bearing_of(self, event: Any) -> float:
        return atan2(event.mouse_region_y - self._center.y, event.mouse_region_x - self._center.x)
