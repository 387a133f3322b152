"""The operators of Refresh."""

from functools import partial

from ....errors import RotationToolsError
from ....report import Report
from ...hints import Context, Outcome, Owner, Values
from ...operators import channels
from ...operators.job import JobOperator
from ...operators.selection import required, why_no_armature_or_selection
from ...operators.tool import Command
from ...reports import state
from ...sidebar import properties
from ...sidebar.widgets import settings_of
from . import editing, notice
from .auto_update import action_of
from .span import EDITED_ON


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

    def scope(self, context: Context) -> tuple[list[Owner], Values]:
        """The targets and the keywords that say where. In an editor, that is the action that it shows."""
        whole = self.properties.whole_armatures
        owners, shown = required(context, whole_armatures=whole), None
        if channels.in_editor(context):
            shown = set(filter(None, map(action_of, owners)))
        return owners, {"whole_armatures": whole, "actions": shown}

    def finish(self, context: Context, report: Report) -> None:
        notice.withdraw(report)


class _OnKeys(_OnMemory):
    """Leaves the selected keys and the unkeyed poses as they are."""

    def undisturbed(self, owners: list[Owner]) -> None:
        from .undisturbed import Undisturbed

        self._undisturbed = Undisturbed.of(owners, whole=self.properties.whole_armatures)

    def finish(self, context: Context, report: Report) -> None:
        super().finish(context, report)
        self._undisturbed.put_back()


class ROTATION_TOOLS_OT_refresh(ScopeOptions, RefreshOptions, _OnKeys):
    """Refreshes the selection."""

    bl_idname = "rotation_tools.refresh"
    bl_label = "Refresh In-Betweens"
    bl_description = "Make the Generated keys again, from the poses as they now stand. Hand edits stay"

    dry_run: properties.dry_run()
    retimed: properties.flag("Moved Spans", "Also make spans again whose keys were scaled or moved as a whole")

    def call(self, context: Context) -> partial[Report]:
        from .... import api

        owners, scope = self.scope(context)
        self.undisturbed(owners)
        return partial(api.refresh, owners, **scope, sources=self.sources, dry_run=self.dry_run, retimed=self.retimed)


class ROTATION_TOOLS_OT_make_pose(ScopeOptions, _OnKeys):
    """Makes a pose at the playhead."""

    bl_idname = "rotation_tools.make_pose"
    bl_label = "Make Pose"
    bl_description = "Make the in-between at the playhead a pose, which stays when other poses are edited"

    def call(self, context: Context) -> partial[Report]:
        from .... import api

        owners, _ = self.scope(context)
        self.undisturbed(owners)
        return partial(api.make_pose, owners, whole_armatures=self.whole_armatures)


class ROTATION_TOOLS_OT_forget(ScopeOptions, _OnMemory):
    """Drops the selection's memory."""

    bl_idname = "rotation_tools.forget"
    bl_label = "Stop Following Poses"
    bl_description = "Drop what is remembered of how the in-betweens were made. The keys stay, and no longer follow"

    def call(self, context: Context) -> partial[Report]:
        from .... import api

        owners, scope = self.scope(context)
        return partial(api.forget, owners, **scope)


class ROTATION_TOOLS_OT_edit_span(Command):
    """Sets a page to the turn or the bake at the playhead. No key changes yet."""

    bl_idname = "rotation_tools.edit_span"
    bl_label = "Edit Turn or Bake"
    bl_description = "Load the turn or the bake at the playhead into the panel, to change it and replace it"
    bl_options = {"UNDO"}

    def perform(self, context: Context) -> Outcome:
        from ....scene.objects.targets import Target
        from ....scene.timeline import current_frame
        from ....tools.refresh.made import made_at_each
        from ....tools.refresh.made_alike import shared_arguments
        from ..pivot.carrying import note_parent
        from . import loading

        targets = [Target(owner) for owner in required(context)]
        of_each = made_at_each(targets, current_frame())
        made = of_each.get(targets[0])
        if made is None or made.tool not in EDITED_ON:
            raise RotationToolsError("There is no remembered turn or bake at the playhead. Move it into one.")
        if made.tool == "rotate" and "pivot" not in made.arguments:
            raise RotationToolsError("Its pivot has been deleted. Animate the turn again.")
        arguments, settings = shared_arguments(of_each), settings_of(context)
        is_turn, in_editor = made.tool == "rotate", channels.in_editor(context)
        editing.begin(
            context, EDITED_ON[made.tool], targets[0], sum(made.frames) / 2, in_editor=in_editor and not is_turn
        )
        if is_turn:
            loading.load_turn(settings.pivot, arguments)
            note_parent(context, settings.pivot, made.frames[0])
        else:
            loading.load_bake(settings.bake, arguments)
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
    ROTATION_TOOLS_OT_make_pose,
    ROTATION_TOOLS_OT_forget,
    ROTATION_TOOLS_OT_edit_span,
    ROTATION_TOOLS_OT_cancel_edit,
)
