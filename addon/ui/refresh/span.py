"""How the span at the playhead was made, in words."""

from bpy.types import UILayout

from ...editing.store import remembers
from ...errors import Obstacle
from ...scene.clips.clip import clip_of
from ...scene.objects.targets import Owner, Target, label
from ...scene.timeline import current_frame
from ...tools.refresh.made import Made, made_at
from .. import running
from ..bake.options import METHODS
from ..hints import Context
from ..widgets import angle_text, button, paragraph
from ..words import translated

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
    paragraph(column, context, f"Frames {made.frames[0]:g} to {made.frames[1]:g}")
    if made.tool in EDITED_ON:
        side = row.column()
        side.ui_units_x, side.scale_y = 2.5, 1.6
        button(side, "edit_span", text="Edit")


def in_words(context: Context, made: Made) -> str:
    """One short line."""
    if made.tool == "rotate":
        return f"Turn of {angle_text(context, made.arguments['angle'])}"
    if made.tool == "bake":
        method = next(name for identifier, name, _, _ in METHODS if identifier == made.arguments["method"])
        return f"Baked as {translated(method)}"
    if made.tool == "convert" and made.arguments:
        return f"Converted from {translated(label(made.arguments['mode']))}"
    if made.tool in ("keys", "convert"):
        return "Stretches with its poses"
    return f"Made by {translated(made.tool.replace('_', ' ').title())}"
