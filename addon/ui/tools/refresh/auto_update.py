"""Auto Update: refresh what has been edited, once the edit has ended.

It makes no undo step. The edit's own step holds the keys as the edit left them, so they are refreshed again whenever
undo or redo arrives there. This module only takes notes, and loads `updating` once there is work.
"""

from dataclasses import dataclass, field
from math import inf
from time import thread_time
from typing import TYPE_CHECKING, Any

import bpy
from bpy.types import Action, Depsgraph, Object, Scene

from ...handlers import Handlers
from ...hints import Context, Owner
from ...operators import running
from ...reports.state import latest
from . import notice

if TYPE_CHECKING:
    from .updating import Updater

STEP = 0.016
"""Seconds of work from one redraw to the next."""
_LONGEST_STEP = 0.05
"""Each step brings on a redraw. Where that is slow, a step lasts as long as it does, but no longer than this."""
_PATIENCE = 0.02
"""Seconds from one look at an edit that is under way to the next."""
_WHILE_PLAYING = 0.1
_MANY = 24
"""After a job on more targets than this, they are not gone through again."""


@dataclass
class _Notes:
    """Holds numbers only, since undo invalidates references. Actions go by their `session_uid`."""

    pending: set[int] = field(default_factory=set)
    edited: set[int] = field(default_factory=set)
    """Only these actions can be out of date in the undo history."""
    jobs: set[int] = field(default_factory=set)
    """The stamps of the panel's jobs that have been seen, or that another change has followed."""
    operator: int = 0
    """The address of the last of Blender's operators that has been seen."""
    paused_at: float = inf
    """The thread's time when a step has ended that another is to follow."""
    is_on: bool = False
    is_refreshing: bool = False
    updater: "Updater | None" = None


_notes = _Notes()


def action_of(owner: Owner) -> Action | None:
    """The active action of an object, or of a bone's armature."""
    obj = owner.id_data
    return obj.animation_data.action if isinstance(obj, Object) and obj.animation_data else None


def remembers(action: Action) -> bool:
    """As in `editing.store`, which is too much to load for a file that has no memory."""
    return action.get("_rotation_tools_spans") is not None


def is_on_in(scene: Any) -> bool:
    """Each scene has a switch."""
    return bool(scene.rotation_tools.refresh.auto_update)


def catch_up(seconds: float = inf) -> bool:
    """Refresh what has been edited, or work at that for about so long. Returns whether more is to be done."""
    if not any(map(is_on_in, bpy.data.scenes)):
        if _notes.updater:
            _notes.updater.drop_work()
        return False
    updater, _notes.is_refreshing = _updater(), True
    try:
        if latest.report and latest.stamp not in _notes.jobs and len(latest.report.done) > _MANY:
            updater.take_stock({result.target for result in latest.report.done})
        _notes.jobs.add(latest.stamp)
        while _notes.pending or updater.is_midway:
            updater.step(seconds)
            if seconds < inf:
                break
    finally:
        _notes.is_refreshing = False
    return bool(_notes.pending) or updater.is_midway


def look_again() -> None:
    """Have all actions that were ever edited looked at, as after undo or once the switch is turned on."""
    _note(_notes.edited)


def _updater() -> "Updater":
    from .updating import Updater

    _notes.updater = _notes.updater or Updater(_notes.pending)
    return _notes.updater


def _note(actions: set[int]) -> None:
    if not actions:
        return
    _notes.pending |= actions
    _notes.edited |= actions
    updater = _updater()
    if operator := _new_operator():
        updater.was_keying, updater.was_undo = "_OT_keyframe_insert" in operator, False
    _notes.jobs.add(latest.stamp)
    if not bpy.app.timers.is_registered(_when_the_edit_ends):
        bpy.app.timers.register(_when_the_edit_ends)


def _new_operator() -> str:
    """The name of the operator that has finished last, if that has not been seen yet."""
    context: Context = bpy.context
    last = next(reversed(context.window_manager.operators[-1:]), None)
    seen, _notes.operator = _notes.operator, last.as_pointer() if last else 0
    return last.bl_idname if last and seen != _notes.operator else ""


def _when_the_edit_ends() -> float | None:
    from .waiting import is_editing

    if is_editing(bpy.context):
        return _PATIENCE
    redraw_time = thread_time() - _notes.paused_at
    is_due = catch_up(min(max(redraw_time, STEP), _LONGEST_STEP))
    _notes.paused_at = thread_time() if is_due else inf
    return 0.0 if is_due else None


def _after_an_update(_scene: Scene, depsgraph: Depsgraph) -> None:
    """Blender calls this for changes to the file, but not for playing it."""
    # Any action may hold keys that were merged into it from one that remembers them.
    if depsgraph.id_type_updated("ACTION") and not _notes.is_refreshing and any(map(remembers, bpy.data.actions)):
        blocks = (each.id.original for each in depsgraph.updates if each.id)
        _note({block.session_uid for block in blocks if isinstance(block, Action)})


def _after_undo(*_: object) -> None:
    look_again()
    if _notes.updater:
        _notes.updater.was_keying, _notes.updater.was_undo = False, True


def _before_playing(*_: object) -> None:
    if not bpy.app.timers.is_registered(_while_playing):
        bpy.app.timers.register(_while_playing, first_interval=_WHILE_PLAYING)


def _while_playing() -> float | None:
    """Blender does not tell of a change that a change of frame has overtaken, as all are in slow playback."""
    context: Context = bpy.context
    manager = context.window_manager
    if manager.operators and manager.operators[-1].as_pointer() != _notes.operator:
        _note_the_playing()
    return _WHILE_PLAYING if any(window.screen.is_animation_playing for window in manager.windows) else None


def _note_the_playing(*_: object) -> None:
    context: Context = bpy.context
    layers = (window.view_layer for window in context.window_manager.windows)
    playing = (obj.animation_data for layer in layers for obj in (*layer.objects.selected, layer.objects.active) if obj)
    _note({data.action.session_uid for data in playing if data and data.action and remembers(data.action)})


def _before_saving(*_: object) -> None:
    """Looks at all actions, as Blender does not tell of changes to those of disabled objects either."""
    if not (actions := {action.session_uid for action in bpy.data.actions if remembers(action)}):
        return
    from ....scene.busy import is_rendering_or_baking
    from .updating import bring_memories_home

    if not (is_rendering_or_baking() or running.is_busy()):
        bring_memories_home()
        if _notes.is_on:
            _note(actions)
            catch_up()


def _take_stock(*_: object) -> None:
    """Take the file as it is for granted. What was edited before it was opened waits for Refresh, or the next edit."""
    vars(_notes).update(vars(_Notes(is_on=True)))
    notice.clear()
    if any(map(remembers, bpy.data.actions)):
        _updater().take_stock()


_SAVING = Handlers(save_pre=_before_saving)
_WATCHING = Handlers(
    depsgraph_update_post=_after_an_update,
    undo_post=_after_undo,
    redo_post=_after_undo,
    animation_playback_pre=_before_playing,
    animation_playback_post=_note_the_playing,
    load_post=_take_stock,
)


def start() -> None:
    """Watch for edits from now on."""
    _notes.is_on = True
    _WATCHING.add()
    bpy.app.timers.register(_take_stock)  # the file is out of reach while an add-on is being enabled


def stop() -> None:
    """Undo `start`, if that was called."""
    if _notes.is_on:
        _WATCHING.remove()
    for timer in filter(bpy.app.timers.is_registered, (_take_stock, _when_the_edit_ends, _while_playing)):
        bpy.app.timers.unregister(timer)
    vars(_notes).update(vars(_Notes()))
    notice.clear()


def add_hooks() -> None:
    """A script's keys stay as it leaves them, but its memories are saved too."""
    _SAVING.add()
    if not bpy.app.background:
        start()


def remove_hooks() -> None:
    """Undo `add_hooks`."""
    stop()
    _SAVING.remove()
