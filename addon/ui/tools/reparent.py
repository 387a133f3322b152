"""The page and the operators of Reparent."""

from functools import partial

from bpy.props import PointerProperty
from bpy.types import Object, PropertyGroup, UILayout

from ...messages import Message
from ...report import Report
from ..hints import Context, Values
from ..operators.anyway import Anyway
from ..operators.inclusion import IncludeOptions, included
from ..operators.job import JobOperator
from ..operators.selection import why_wrong_mode
from ..sidebar import properties
from ..sidebar.page import Page
from ..sidebar.properties import Item, values_of
from ..sidebar.widgets import button, draw_dry_run, draw_range, main_button, paragraph, settings_of
from .origin.options import KeyOptions, draw_keys
from .pivot.arguments import owner_named
from .pivot.fields import draw_owner

_RANGES: list[Item] = [
    ("SCENE", "Scene", "Key all frames of the scene", 0),
    ("TYPED", "Frames", "Key from a first to a last frame", 1),
]


class ParentOptions(KeyOptions):
    """The arguments of `api.reparent`, but for the parent's object."""

    parent_bone: properties.text("Bone", "Bone to be the parent. Leave empty for the armature itself")
    range_type: properties.choice("Range", "Frames to key, if the old and the new parent move apart", _RANGES)
    frames: properties.frames()


class ParentSettings(ParentOptions, PropertyGroup):
    """What the Parent page is set to."""

    parent: PointerProperty(type=Object, name="New Parent", description="Object to be the parent. Leave empty for none")


class ROTATION_TOOLS_OT_reparent(ParentOptions, IncludeOptions, JobOperator):
    """Changes the parent of the selected objects."""

    bl_idname = "rotation_tools.reparent"
    bl_label = "Change Parent of Animated Object"
    bl_description = "Change or clear the parent of the selected objects, and keep their motion in the world"

    parent: properties.text("New Parent", "Object to be the parent. Leave empty for none")
    force: properties.force()
    dry_run: properties.dry_run()

    @classmethod
    def why_not(cls, context: Context) -> str | None:
        return why_wrong_mode(context) or (None if context.selected_objects else "Select an object")

    def call(self, context: Context) -> partial[Report]:
        from ... import api

        self.imply("frames", "range_type", "TYPED")
        parent = owner_named(context, self.parent, self.parent_bone, "to be the parent") if self.parent else None
        return partial(
            api.reparent,
            _children(context, self.parent),
            parent,
            self.frames[:] if self.range_type == "TYPED" else None,
            **values_of(self, KeyOptions),
            include=included(self),
            force=self.force,
            dry_run=self.dry_run,
        )

    def draw_fields(self, layout: UILayout, context: Context) -> None:
        draw_owner(layout, context, self, "parent", "parent_bone")
        draw_range(layout, self)
        draw_keys(layout, self)
        layout.prop(self, "force")


class ROTATION_TOOLS_OT_reparent_anyway(Anyway):
    """Repeats the latest change of parent by force."""

    bl_idname = "rotation_tools.reparent_anyway"
    bl_label = "Change Parent Anyway"
    bl_description = "Change the parents that were skipped because something would play differently"
    function = "reparent"


def parent_values(context: Context) -> Values:
    """The panel's settings, for the operator."""
    settings = settings_of(context).reparent
    return {**values_of(settings, ParentOptions, KeyOptions), "parent": getattr(settings.parent, "name", "")}


def _children(context: Context, parent: str) -> list[Object]:
    """The selected objects, also in Pose Mode, where a bone is chosen to carry them. The parent may be among them."""
    return [obj for obj in context.selected_objects if obj.name != parent] or list(context.selected_objects)


def _draw(layout: UILayout, context: Context) -> None:
    values = parent_values(context)
    parents = {
        (obj.parent, obj.parent_type == "BONE" and obj.parent_bone) for obj in _children(context, values["parent"])
    }
    if len(parents) == 1:
        ((parent, bone),) = parents
        now = Message("Its parent: {}", bone or parent.name) if parent else "It has no parent"
        paragraph(layout, context, now, "BLANK1")
    draw_owner(layout, context, settings_of(context).reparent, "parent", "parent_bone")
    main_button(layout, "reparent", values, "Set Parent" if values["parent"] else "Clear Parent")


def _draw_options(layout: UILayout, context: Context) -> None:
    draw_range(layout, settings_of(context).reparent)
    draw_keys(layout, settings_of(context).reparent)
    draw_dry_run(layout, "reparent", parent_values(context))


def _draw_menu(layout: UILayout, context: Context) -> None:
    values = {**parent_values(context), "parent": "", "parent_bone": ""}
    if (active := context.active_object) and len(context.selected_objects) > 1:
        to_active = {"parent": active.name, "parent_bone": getattr(context.active_pose_bone, "name", "")}
        button(layout, "reparent", {**values, **to_active}, text="Parent to Active and Keep Motion")
    button(layout, "reparent", values, text="Clear Parent and Keep Motion")


PAGE = Page(
    identifier="REPARENT",
    number=16,
    label="Parent",
    description="Change or clear the parent of something that is already animated, keeping its motion",
    manual="parent",
    draw=_draw,
    options=_draw_options,
    menu=_draw_menu,
    settings=("reparent", ParentSettings),
    classes=(ROTATION_TOOLS_OT_reparent, ROTATION_TOOLS_OT_reparent_anyway),
)
