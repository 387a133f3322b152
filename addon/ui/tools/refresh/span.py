"""How the span at the playhead was made, in words."""

from bpy.types import UILayout

from ....editing.store import remembers
from ....errors import Obstacle
from ....messages import Message
from ....scene.clips.clip import clip_of
from ....scene.objects.targets import Owner, Target, label
from ....scene.timeline import current_frame
from ....tools.refresh.made import Made, made_at
from ...hints import Context
from ...operators import running
from ...sidebar.widgets import angle_text, button, paragraph
from ..bake.options import METHODS

EDITED_ON = {"rotate": "ROTATE", "bake": "BAKE"}
"""The page on which each tool's spans can be changed."""


def made_here(context: Context, owner: Owner | None) -> Made | None:
    """Safe while Blender draws. It looks at no keys during playback, or where nothing is remembered."""
    clip = clip_of(Target(owner).object.animation_data) if owner else None
    if not (owner and clip and remembers(clip.action)) or running.is_busy():
        return None
    if context.screen and context.screen.is_animation_playing:
        return None
    try:
        return made_at(Target(owner), current_frame(), with_pivot=False)
    except Obstacle:
        return None


def draw(layout: UILayout, context: Context, made: Made) -> None:
    """What it is and its frames, beside the button that changes it."""
    row = layout.row()
    column = row.column(align=True)
    paragraph(column, context, in_words(context, made))
    paragraph(column, context, Message("Frames {:g} to {:g}", made.frames[0], made.frames[1]))
    if made.tool in EDITED_ON:
        side = row.column()
        side.ui_units_x, side.scale_y = 2.5, 1.6
        button(side, "edit_span", text="Edit")


def in_words(context: Context, made: Made) -> str:
    """One short line."""
    if made.tool == "rotate":
        return Message("Turn of {}", angle_text(context, made.arguments["angle"]))
    if made.tool == "bake":
        method = next(name for identifier, name, _, _ in METHODS if identifier == made.arguments["method"])
        return Message("Baked as {}", method)
    if made.tool == "convert" and made.arguments:
        return Message("Converted from {}", label(made.arguments["mode"]))
    if made.tool in ("keys", "convert"):
        return "Stretches with its poses"
    return Message("Made by {}", made.tool.replace("_", " ").title())
