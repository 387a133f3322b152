"""Auto Update: refresh what has been edited, once the edit has ended.

It makes no undo step. The edit's own step holds the keys as the edit left them, so they are refreshed again whenever
undo or redo arrives there.
"""

from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import bpy
from bpy.types import Action

from .... import api
from ....editing.store import remembers
from ....scene.clips.actions import ActionIndex
from ....scene.clips.clip import clip_of
from ...hints import Context
from ...reports.state import latest, redraw
from ...sidebar.widgets import settings_of
from . import notice
from .changes import Watched, watched
from .undisturbed import Undisturbed
from .waiting import is_editing

_AT_A_TIME = 24
"""Properties that are refreshed from one redraw to the next, so that a whole rig does not hold up the window."""
_PATIENCE = 0.02
"""Seconds from one look at an edit that is under way to the next."""


@dataclass
class _Watch:
    """Holds numbers only, since undo invalidates references. Actions go by their `session_uid`."""

    settled: set[int] = field(default_factory=set)
    """The fingerprints of properties as they were loaded, or as a refresh has left them."""
    pending: set[int] = field(default_factory=set)
    edited: set[int] = field(default_factory=set)
    """Only these actions can be out of date in the undo history."""
    jobs: set[int] = field(default_factory=set)
    """The stamps of the panel's jobs that have been seen."""
    is_refreshing: bool = False


_watch = _Watch()


def catch_up(most: int | None = None) -> None:
    """Refresh the edited properties of the actions that have changed, or at most so many of one action."""
    context: Context = bpy.context
    actions = [action for action in bpy.data.actions if action.session_uid in _watch.pending]
    _watch.pending.clear()
    just_done = _just_done()
    if not settings_of(context).refresh.auto_update:
        return
    for action in actions if len(just_done) > _AT_A_TIME else ():
        _take_for_granted(action, just_done)
    for number, action in enumerate(actions):
        index = ActionIndex()
        edited = list(islice((each for each in watched(index, action) if each.fingerprint not in _watch.settled), most))
        if edited:
            _refresh(context, index, action, edited)
            if most:
                _watch.pending.update(each.session_uid for each in actions[number + (len(edited) < most) :])
                return


def _just_done() -> set[str]:
    """The targets that a job of the panel has changed since the last look."""
    is_new = latest.stamp and latest.stamp not in _watch.jobs
    _watch.jobs.add(latest.stamp)
    return {result.target for result in latest.report.done} if is_new and latest.report else set()


def _take_for_granted(action: Action, names: set[str]) -> None:
    """A job leaves its targets up to date. For a whole rig it would take seconds to find that out."""
    index = ActionIndex()
    for each in watched(index, action):
        if (target := each.target(index)) and target.result().target in names:
            _watch.settled.add(each.fingerprint)


def _refresh(context: Context, index: ActionIndex, action: Action, edited: list[Watched]) -> None:
    targets = list(dict.fromkeys(filter(None, (each.target(index) for each in edited))))
    paths = {each.path for each in edited}
    paths.update(target.path(name) for target in targets for name in target.transform_properties)
    _watch.is_refreshing = True
    _watch.edited.add(action.session_uid)
    try:
        if targets:
            undisturbed = Undisturbed(index, targets, [action])
            report = api.refresh([target.owner for target in targets], actions=[action], sources=False)
            if report.done:
                undisturbed.put_back()
                redraw(context)
            notice.tell_of(context, report)
    finally:  # whatever has come of it, it is not tried again before the next edit
        _watch.is_refreshing = False
        clips = {each.clip for each in edited}
        now = watched(ActionIndex(), action, paths)
        _watch.settled.update(each.fingerprint for each in now if each.clip in clips)


def look_again() -> None:
    """Have all actions that were ever edited looked at, as after undo or once the switch is turned on."""
    _note(_watch.edited)


def _note(actions: set[int]) -> None:
    _watch.pending |= actions
    _watch.edited |= actions
    if actions and not bpy.app.timers.is_registered(_when_the_edit_ends):
        bpy.app.timers.register(_when_the_edit_ends)


def _when_the_edit_ends() -> float | None:
    if settings_of(bpy.context).refresh.auto_update and is_editing(bpy.context):
        return _PATIENCE
    catch_up(_AT_A_TIME)
    return 0.0 if _watch.pending else None


@bpy.app.handlers.persistent  # type: ignore[untyped-decorator]
def _after_an_update(_scene: Any, depsgraph: Any) -> None:
    """Blender calls this for changes to the file, but not for playing it."""
    if depsgraph.id_type_updated("ACTION") and not _watch.is_refreshing:
        blocks = (each.id.original for each in depsgraph.updates)
        _note({block.session_uid for block in blocks if isinstance(block, Action) and remembers(block)})


@bpy.app.handlers.persistent  # type: ignore[untyped-decorator]
def _after_undo(*_: Any) -> None:
    look_again()


@bpy.app.handlers.persistent  # type: ignore[untyped-decorator]
def _after_playing(*_: Any) -> None:
    """Blender does not tell of a change that a change of frame has overtaken."""
    clips = (clip_of(obj.animation_data) for obj in bpy.context.selected_objects or ())
    _note({clip.action.session_uid for clip in clips if clip and remembers(clip.action)})


@bpy.app.handlers.persistent  # type: ignore[untyped-decorator]
def _before_saving(*_: Any) -> None:
    """Looks at all actions, as Blender does not tell of changes to those of disabled objects either."""
    _watch.pending.update(action.session_uid for action in bpy.data.actions if remembers(action))
    catch_up()


@bpy.app.handlers.persistent  # type: ignore[untyped-decorator]
def _take_stock(*_: Any) -> None:
    """Take the file as it is for granted. What was edited before it was opened waits for Refresh, or the next edit."""
    vars(_watch).update(vars(_Watch()))
    for action in filter(remembers, bpy.data.actions):
        _watch.settled.update(each.fingerprint for each in watched(ActionIndex(), action))
    notice.clear()


def _occasions() -> list[tuple[Any, Any]]:
    handlers = bpy.app.handlers
    return [
        (handlers.depsgraph_update_post, _after_an_update),
        (handlers.undo_post, _after_undo),
        (handlers.redo_post, _after_undo),
        (handlers.animation_playback_post, _after_playing),
        (handlers.save_pre, _before_saving),
        (handlers.load_post, _take_stock),
    ]


def start() -> None:
    """Watch for edits from now on."""
    for handlers, handler in _occasions():
        handlers.append(handler)
    bpy.app.timers.register(_take_stock)  # the file is out of reach while an add-on is being enabled


def stop() -> None:
    """Undo `start`, if that was called."""
    for handlers, handler in _occasions():
        if handler in handlers:
            handlers.remove(handler)
    for timer in filter(bpy.app.timers.is_registered, (_take_stock, _when_the_edit_ends)):
        bpy.app.timers.unregister(timer)
    vars(_watch).update(vars(_Watch()))
    notice.clear()
