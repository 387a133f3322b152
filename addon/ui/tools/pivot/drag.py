"""An angle that follows the mouse, or is typed meanwhile."""

from math import atan2, radians, remainder, tau

from bpy.types import Event
from bpy_extras.view3d_utils import location_3d_to_region_2d, region_2d_to_vector_3d
from mathutils import Vector

from ...hints import Context
from ...sidebar.widgets import uses_degrees
from .hinge import Hinge

_PRECISION = 1 / 30
"""How much Shift slows the turn, as in Blender's own rotation."""
_MOUSE_EVENTS = ("MOUSEMOVE", "LEFT_CTRL", "RIGHT_CTRL", "LEFT_SHIFT", "RIGHT_SHIFT")
_MOST_DIGITS = 12


class Drag:
    """Measures the angle swept round the pivot. A typed number stands in for it until it is deleted."""

    def __init__(self, context: Context, event: Event, hinge: Hinge) -> None:
        region, view = context.region, context.region_data
        middle = Vector((region.width / 2, region.height / 2))
        self._center = location_3d_to_region_2d(region, view, hinge.point, default=middle)
        self._sign = -1 if region_2d_to_vector_3d(region, view, self._center[:]).dot(hinge.direction) > 0 else 1
        self._bearing, self._swept = self._bearing_of(event), 0.0
        self.typed = ""

    def follow(self, context: Context, event: Event) -> float | None:
        """The angle after an event, if the event has a say in it."""
        if event.type in _MOUSE_EVENTS:
            bearing = self._bearing_of(event)
            self._swept += self._sign * remainder(bearing - self._bearing, tau) * (_PRECISION if event.shift else 1)
            self._bearing = bearing
        elif event.value != "PRESS" or not self._type(event):
            return None
        if not self.typed:
            return self._snapped(context, event)
        number = float(self.typed) if self.typed.strip("-.") else 0.0
        return radians(number) if uses_degrees(context) else number

    def _type(self, event: Event) -> bool:
        letter = event.unicode.replace(",", ".")
        if event.type == "BACK_SPACE":
            self.typed = self.typed[:-1]
        elif letter == "-":
            self.typed = self.typed[1:] if self.typed.startswith("-") else f"-{self.typed}"
        elif letter in tuple("0123456789") or (letter == "." and "." not in self.typed):
            self.typed = (self.typed + letter)[:_MOST_DIGITS]
        else:
            return False
        return True

    def _snapped(self, context: Context, event: Event) -> float:
        settings = context.scene.tool_settings
        if event.ctrl == (settings.use_snap and settings.use_snap_rotate):
            return self._swept
        increment = settings.snap_angle_increment_3d_precision if event.shift else settings.snap_angle_increment_3d
        increment = increment or radians(5)
        return float(round(self._swept / increment) * increment)

    def _bearing_of(self, event: Event) -> float:
        return atan2(event.mouse_region_y - self._center.y, event.mouse_region_x - self._center.x)
