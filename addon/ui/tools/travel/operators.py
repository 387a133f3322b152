"""The operators of Roll and Aim."""

from functools import partial

from bpy.types import UILayout

from ....report import Report
from ...hints import Context
from ...operators.job import JobOperator
from ...operators.selection import required
from ...sidebar import properties
from ..pivot.arguments import owner_named
from . import fields
from .options import AimOptions, RollOptions, keying


class ROTATION_TOOLS_OT_roll(RollOptions, JobOperator):
    """Rolls the selection."""

    bl_idname = "rotation_tools.roll"
    bl_label = "Roll Along Travel"
    bl_description = "Key the rotation with which a ball or a wheel that travels does not slip"

    dry_run: properties.dry_run()

    def call(self, context: Context) -> partial[Report]:
        from .... import api

        self.imply("frames", "range_type", "TYPED")
        self.imply("radius", "from_bounds", False)
        return partial(
            api.roll,
            required(context),
            radius=None if self.from_bounds else self.radius,
            axle=None if self.axle == "NONE" else self.axle,
            slopes=self.slopes,
            up=self.up,
            dry_run=self.dry_run,
            **keying(context, self),
        )

    def draw_fields(self, layout: UILayout, context: Context) -> None:
        fields.draw_roll(layout, self)
        fields.draw_roll_options(layout, self)


class ROTATION_TOOLS_OT_aim(AimOptions, JobOperator):
    """Aims the selection."""

    bl_idname = "rotation_tools.aim"
    bl_label = "Aim over Time"
    bl_description = "Key the rotation that keeps one axis pointing at a moving target, or along the travel"

    to_object: properties.text("Object", "Object to point at")
    dry_run: properties.dry_run()

    def call(self, context: Context) -> partial[Report]:
        from .... import api

        self.imply("frames", "range_type", "TYPED")
        self.imply("max_roll_speed", "limit_roll", True)
        if not self.is_given("to_type") and not self.to_object:
            self.to_type = "TRAVEL"
        to = (
            api.TRAVEL
            if self.to_type == "TRAVEL"
            else owner_named(context, self.to_object, self.to_bone, "to point toward")
        )
        selection = required(context)
        up_axes = {"AUTO": "Y" if "Z" in self.direction else "Z", "NONE": None}
        return partial(
            api.aim,
            [owner for owner in selection if owner != to] or selection,
            direction=self.direction,
            to=to,
            up_axis=up_axes.get(self.up_axis, self.up_axis),
            max_roll_speed=self.max_roll_speed if self.limit_roll else None,
            smoothing=self.smoothing or None,
            up=self.up,
            dry_run=self.dry_run,
            **keying(context, self),
        )

    def draw_fields(self, layout: UILayout, context: Context) -> None:
        fields.draw_aim(layout, context, self)
        fields.draw_aim_options(layout, self)
