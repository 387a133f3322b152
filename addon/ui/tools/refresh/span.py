"""How the span at the playhead was made, in words."""

from typing import TYPE_CHECKING

from ....errors import Obstacle
from ....messages import Message
from ...hints import Context, Owner
from ...operators import running
from ...sidebar.widgets import angle_text
from ..bake.options import METHODS
from .auto_update import action_of, remembers

if TYPE_CHECKING:
    from ....tools.refresh.made import Made

EDITED_ON = {"rotate": "ROTATE", "bake": "BAKE"}
"""The page on which each tool's spans can be changed."""


def made_here(context: Context, owner: Owner | None) -> "Made | None":
    """Safe while Blender draws. It looks at no keys during playback, or where nothing is remembered."""
    if not (owner and (action := action_of(owner)) and remembers(action)) or running.is_busy():
        return None
    if context.screen and context.screen.is_animation_playing:
        return None
    from ....scene.objects.targets import Target
    from ....scene.timeline import current_frame
    from ....tools.refresh.made import made_at

    try:
        return made_at(Target(owner), current_frame(), with_pivot=False)
    except Obstacle:
        return None


def in_words(context: Context, made: "Made") -> str:
    """One short line."""
    if made.tool == "rotate":
        return Message("Turn of {}", angle_text(context, made.arguments["angle"]))
    if made.tool == "bake":
        method = next(name for identifier, name, _, _ in METHODS if identifier == made.arguments["method"])
        return Message("Baked as {}", method)
    if made.tool == "convert" and made.arguments:
        from ....scene.objects.targets import label

        return Message("Converted from {}", label(made.arguments["mode"]))
    if made.tool in ("keys", "convert"):
        return "Stretches with its poses"
    return Message("Made by {}", made.tool.replace("_", " ").title())
