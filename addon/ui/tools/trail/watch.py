"""Keeps the trails up to date while any viewport shows them, and removes itself once none does.

Frames are only ever played from its timer, in short steps, and while nothing else is going on.
"""

from dataclasses import dataclass, field
from time import monotonic
from traceback import print_exc

import bpy
from bpy.types import Depsgraph, Window

from ....scene.clips.nla import scene_time
from ....scene.objects.spaces import States
from ....scene.objects.targets import Target
from ....scene.timeline import scene_range
from ....scene.writing.transaction import Transaction
from ....steps import Steps
from ....tools.trail.trail import Trail
from ...handlers import Handlers
from ...hints import Context
from ...idle import is_idle
from ...operators.selection import selected
from ...reports import state
from ...sidebar import properties
from ...sidebar.widgets import settings_of, shown_tool
from ..bake.options import BakeOptions, WayOptions
from .gizmo import is_wanted
from .plans import Plan, plan_of, trails_of

_PAUSE = 0.1
"""Seconds from one look to the next."""
_KEYS_PAUSE = 0.5
"""Likewise for which keys are selected, of which Blender tells nobody."""


@dataclass
class Shown:
    """The trails of one window. Whatever refers to Blender's data is dropped as soon as that may have changed."""

    trails: list[Trail] = field(default_factory=list)
    method: str = ""
    """That of the bake which they show."""
    is_stale: bool = False
    _timing: object = None
    _inputs: object = None
    _plan: Plan | None = None
    _steps: Steps[list[Trail]] | None = None
    _played: dict[object, dict[Target, States]] = field(default_factory=dict)

    @property
    def is_working(self) -> bool:
        """Whether `advance` has more to do."""
        return self._steps is not None

    def invalidate(self) -> None:
        """Take note that the scene has changed."""
        self.is_stale, self._played = True, {}
        self._inputs = self._plan = self._steps = None

    def advance(self, context: Context) -> None:
        """Take one step toward the trails that the panel now asks for."""
        timing = context.scene.session_uid, scene_time()
        if timing != self._timing:
            self.invalidate()
            self._timing = timing
        if (inputs := _inputs(context)) != self._inputs:
            self._inputs, plan = inputs, plan_of(context)
            if plan is None:
                self._plan = None
                self.show(context, [])
            elif plan != self._plan:
                self._plan, self._steps = plan, trails_of(plan, self._played)
        if self._steps:
            try:
                next(self._steps)
            except StopIteration as end:
                self.show(context, end.value)

    def show(self, context: Context, trails: list[Trail]) -> None:
        """End the work with these trails."""
        if trails or self.trails:
            state.redraw(context)
        self.trails, self.is_stale, self._steps = trails, False, None
        self.method = self._plan.bake["method"] if self._plan and self._plan.bake else ""


@dataclass
class _Watch:
    windows: dict[int, Shown] = field(default_factory=dict)
    is_on: bool = False
    revision: int = 0
    is_playing_frames: bool = False


_watch = _Watch()


def shown_in(window: Window) -> Shown:
    """What there is to draw. Safe while Blender draws; the first call starts the watch."""
    if not _watch.is_on:
        _watch.is_on = True
        _HANDLERS.add()
        bpy.app.timers.register(tick, persistent=True)
    return _watch.windows.setdefault(window.as_pointer(), Shown())


def stop() -> None:
    """Leave no handler, no timer and no trail."""
    if _watch.is_on:
        _watch.is_on, _watch.windows = False, {}
        _HANDLERS.remove()
        bpy.app.timers.unregister(tick)


def tick() -> float | None:
    """Take a step for each window. Returns the seconds until the next, or None once no viewport wants a trail."""
    context: Context = bpy.context
    wanted = _viewports(context)
    _watch.windows = {pointer: shown for pointer, shown in _watch.windows.items() if pointer in wanted}
    if not _watch.windows:
        stop()
        return None
    if not is_idle(context):
        return _PAUSE
    for pointer, shown in _watch.windows.items():
        with context.temp_override(**wanted[pointer]):
            _advance(context, shown)
    return 0.0 if any(shown.is_working for shown in _watch.windows.values()) else _PAUSE


def _advance(context: Context, shown: Shown) -> None:
    context.view_layer.update()  # so that an edit which Blender has not told of yet is not taken for our own doing
    if _watch.revision != Transaction.revision:
        _invalidate()
    _watch.is_playing_frames = True
    try:
        shown.advance(context)
        context.view_layer.update()
    except Exception:  # which would end the timer, for the next redraw to start it and meet the same again
        print_exc()
        shown.show(context, [])
    finally:
        _watch.is_playing_frames, _watch.revision = False, Transaction.revision


def _viewports(context: Context) -> dict[int, dict[str, object]]:
    """For each window that wants trails, the context of a viewport that does."""
    found: dict[int, dict[str, object]] = {}
    for window in context.window_manager.windows:
        for area in (area for area in window.screen.areas if area.type == "VIEW_3D"):
            with context.temp_override(window=window, area=area):
                if is_wanted(context):
                    found[window.as_pointer()] = {"window": window, "area": area}
    return found


def _inputs(context: Context) -> object:
    """All that a plan depends on, but for the keys. It is far cheaper than the plan."""
    scene, settings = context.scene, settings_of(context)
    values = properties.values_of(settings.bake, BakeOptions, WayOptions).values()
    return (
        (scene.frame_float, scene_range()),
        (shown_tool(context), settings.trail.axis, settings.refresh.edited_page),
        [value[:] if hasattr(value, "__getitem__") else value for value in values],
        settings.bake.range_type == "SELECTED" and monotonic() // _KEYS_PAUSE,
        [owner.as_pointer() for owner in selected(context)],
        [(id(finding), finding.fixed) for finding in state.latest.findings or ()],
    )


def _invalidate(*_: object) -> None:
    for shown in _watch.windows.values():
        shown.invalidate()


def _after_an_update(_scene: object, depsgraph: Depsgraph) -> None:
    """Blender calls this for changes to the file, but not for playing it."""
    updated = depsgraph.id_type_updated
    if not _watch.is_playing_frames and (updated("OBJECT") or updated("ACTION") or updated("ARMATURE")):
        _invalidate()


# Blender does not tell of a change that a change of frame has overtaken, as happens during playback.
_HANDLERS = Handlers(
    depsgraph_update_post=_after_an_update,
    undo_pre=_invalidate,
    redo_pre=_invalidate,
    load_pre=_invalidate,
    animation_playback_post=_invalidate,
)
