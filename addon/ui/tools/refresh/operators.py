"""The operators of Refresh."""

from functools import partial
from typing import Any

from bpy.types import Action

from .... import api
from ....report import Report
from ....scene.clips.actions import ActionIndex
from ....scene.clips.clip import clip_of
from ....scene.objects.targets import Owner, Target, whole_armatures
from ....scene.timeline import current_frame
from ...hints import Context
from ...operators import channels
from ...operators.job import JobOperator
from ...operators.selection import required, why_no_armature_or_selection
from ...operators.tool import Command, Outcome
from ...reports import state
from ...sidebar import properties
from ...sidebar.widgets import settings_of
from . import editing, loading, notice
from .span import EDITED_ON
from .undisturbed import Undisturbed


class ScopeOptions:
    """Which targets are meant."""

    whole_armatures: properties.flag("Whole Armatures", "Include all bones of the selected armatures")


class RefreshOptions:
    """What Refresh catches up with."""

    sources: properties.flag(
        "Follow Scene",
        "Also catch up with whatever a motion follows, such as a moving pivot or the target of an aim",
        default=True,
    )


class _OnMemory(JobOperator):
    @classmethod
    def why_not(cls, context: Context) -> str | None:
        return why_no_armature_or_selection(context)

    def scope(self, context: Context) -> tuple[list[Owner], dict[str, Any]]:
        """The targets and the keywords that say where. In an editor, that is the action that it shows."""
        whole = self.properties.whole_armatures
        owners, shown = required(context, whole_armatures=whole), None
        if channels.in_editor(context):
            shown = {clip.action for owner in owners if (clip := clip_of(Target(owner).object.animation_data))}
        return owners, {"whole_armatures": whole, "actions": shown}

    def finish(self, context: Context, report: Report) -> None:
        notice.withdraw(report)


class ROTATION_TOOLS_OT_refresh(ScopeOptions, RefreshOptions, _OnMemory):
    """Refreshes the selection."""

    bl_idname = "rotation_tools.refresh"
    bl_label = "Refresh In-Betweens"
    bl_description = "Make the Generated keys again, from the poses as they now stand. Hand edits stay"

    dry_run: properties.dry_run()

    def call(self, context: Context) -> partial[Report]:
        owners, scope = self.scope(context)
        targets, index = list(map(Target, owners)), ActionIndex()
        targets = whole_armatures(targets) if self.whole_armatures else targets
        actions: set[Action] = {clip.action for target in targets for clip in index.clips(target.object)}
        self._undisturbed = Undisturbed(index, targets, actions)
        return partial(api.refresh, owners, **scope, sources=self.sources, dry_run=self.dry_run)

    def finish(self, context: Context, report: Report) -> None:
        super().finish(context, report)
        self._undisturbed.put_back()


class ROTATION_TOOLS_OT_forget(ScopeOptions, _OnMemory):
    """Drops the selection's memory."""

    bl_idname = "rotation_tools.forget"
    bl_label = "Stop Following Poses"
    bl_description = "Drop what is remembered of how the in-betweens were made. The keys stay, and no longer follow"

    def call(self, context: Context) -> partial[Report]:
        owners, scope = self.scope(context)
        return partial(api.forget, owners, **scope)


class ROTATION_TOOLS_OT_edit_span(Command):
    """Sets a page to the turn or the bake at the playhead. No key changes yet."""

    bl_idname = "rotation_tools.edit_span"
    bl_label = "Edit Turn or Bake"
    bl_description = "Load the turn or the bake at the playhead into the panel, to change it and replace it"
    bl_options = {"UNDO"}

    def perform(self, context: Context) -> Outcome:
        owner, frame = required(context)[0], current_frame()
        made = api.made_at(owner, frame)
        if made is None or made.tool not in EDITED_ON:
            raise api.RotationToolsError("There is no remembered turn or bake at the playhead. Move it into one.")
        is_turn, in_editor = made.tool == "rotate", channels.in_editor(context)
        editing.begin(
            context, EDITED_ON[made.tool], Target(owner), sum(made.frames) / 2, in_editor=in_editor and not is_turn
        )
        if is_turn:
            loading.load_turn(settings_of(context).pivot, made.arguments)
        else:
            loading.load_bake(settings_of(context).bake, made.arguments)
        if in_editor and is_turn:
            self.tell("INFO", "Change the turn in the 3D Viewport's sidebar")
        state.redraw(context)
        return {"FINISHED"}


class ROTATION_TOOLS_OT_cancel_edit(Command):
    """Leaves the turn or the bake as it is."""

    bl_idname = "rotation_tools.cancel_edit"
    bl_label = "Cancel Edit"
    bl_description = "Leave the turn or the bake as it is"
    bl_options = {"UNDO", "INTERNAL"}

    @classmethod
    def why_not(cls, context: Context) -> str | None:
        return None if settings_of(context).refresh.edited_page else "Nothing is being edited"

    def perform(self, context: Context) -> Outcome:
        editing.end(context, go_back=True)
        state.redraw(context)
        return {"FINISHED"}


CLASSES = (
    ROTATION_TOOLS_OT_refresh,
    ROTATION_TOOLS_OT_forget,
    ROTATION_TOOLS_OT_edit_span,
    ROTATION_TOOLS_OT_cancel_edit,
)
