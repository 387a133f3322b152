"""The operators of Inspect."""

from ....messages import Message
from ....report import Report
from ...hints import Context, Outcome
from ...operators.selection import required_active, why_no_active
from ...operators.tool import Command, Progress, Tool
from ...reports import state
from ...sidebar import properties
from ...sidebar.properties import Item
from ...sidebar.widgets import form, uses_degrees
from .settings import ReadingOptions

_FORMS: list[Item] = [
    ("EULER", "Euler", "Three angles", 0),
    ("QUATERNION", "Quaternion", "Four numbers", 1),
    ("AXIS_ANGLE", "Axis Angle", "An angle and its axis", 2),
    ("ROTATION_VECTOR", "Rotation Vector", "The axis, as long as the angle", 3),
    ("MATRIX", "Matrix", "Three rows of three numbers", 4),
]


class _OnActive:
    @classmethod
    def why_not(cls, context: Context) -> str | None:
        return why_no_active(context)


class ROTATION_TOOLS_OT_copy_rotation(ReadingOptions, _OnActive, Command):
    """Copies the active target's rotation."""

    bl_idname = "rotation_tools.copy_rotation"
    bl_label = "Copy Rotation as Text"
    bl_description = "Copy the rotation of the active object or bone to the clipboard as text"
    bl_options = {"REGISTER"}

    form: properties.choice("Form", "How to write the rotation", _FORMS)

    def perform(self, context: Context) -> Outcome:
        from .reading import Reading

        reading = Reading(required_active(context), self)
        text = reading.text(self.form, degrees=uses_degrees(context), w_last=self.w_last)
        context.window_manager.clipboard = text
        self.tell("INFO", Message("Copied {}", "; ".join(text.splitlines())))
        return {"FINISHED"}


class ROTATION_TOOLS_OT_paste_rotation(ReadingOptions, _OnActive, Tool):
    """Sets the active target's rotation from text."""

    bl_idname = "rotation_tools.paste_rotation"
    bl_label = "Paste Rotation from Text"
    bl_description = "Set the rotation of the active object or bone from the text on the clipboard"

    form: properties.choice("Form", "How to read bare numbers. Text that names its own form is read as that", _FORMS)
    text: properties.text("Text", "The rotation as text, in place of the clipboard's", hidden=True)

    def run(self, context: Context, progress: Progress) -> Report:
        from ....text import PROGRAMS, parse_rotation
        from .reading import Reading

        if not self.is_given("text"):
            self.text = context.window_manager.clipboard
        reading = Reading(required_active(context), self)
        parsed = parse_rotation(
            self.text,
            self.form,
            order=reading.order,
            degrees=uses_degrees(context),
            w_last=self.w_last,
            program=reading.program,
            program_order=reading.program_order,
        )
        if parsed.values is None:
            report = reading.set("QUATERNION", parsed.quaternion)
        else:
            reading.order = parsed.order
            report = reading.set(parsed.form, parsed.values)
        if parsed.program != reading.program:
            report.notes.append(Message("The text was recognized as coming from {}.", PROGRAMS[parsed.program].name))
        return report

    def draw(self, context: Context) -> None:
        from ....text import PROGRAMS

        layout = form(self.layout)
        for name in ("form", "space", "program"):
            layout.prop(self, name)
        if PROGRAMS[self.program].has_orders:
            layout.prop(self, "order")
        if self.program == "BLENDER":
            layout.prop(self, "w_last")


class ROTATION_TOOLS_OT_rank_orders(_OnActive, Command):
    """Ranks the Euler orders for the panel."""

    bl_idname = "rotation_tools.rank_orders"
    bl_label = "Rank Euler Orders"
    bl_description = "Find how near each Euler order comes to gimbal lock, over all the active target's animation"
    bl_options = {"REGISTER"}

    def perform(self, context: Context) -> Outcome:
        from .... import api
        from ....scene.objects.targets import Target

        owner = required_active(context)
        state.latest.ranking, state.latest.ranked = api.rank_orders(owner), Target(owner).result().target
        state.redraw(context)
        self.tell("INFO", Message("Best order first: {}", ", ".join((order for order, _ in state.latest.ranking))))
        return {"FINISHED"}


CLASSES = (ROTATION_TOOLS_OT_copy_rotation, ROTATION_TOOLS_OT_paste_rotation, ROTATION_TOOLS_OT_rank_orders)
