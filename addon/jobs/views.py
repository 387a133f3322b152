"""The ways of playing a scene that together show what some objects do: the shot, hidden tracks, and idle clips."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from dataclasses import dataclass, field
from functools import partial

import bpy
import numpy as np
from bpy.types import ID, AnimData, FCurve, Object

from ..curves.arrays import Floats
from ..playback.spare_clips import playing_alone
from ..scene.clips import fcurves, nla
from ..scene.clips.actions import constraints_of, uses_of
from ..scene.clips.clip import Clip, clip_of, clips_in
from ..scene.objects.dependencies import Dependencies
from ..scene.objects.drivers import live_drivers
from ..scene.objects.hierarchy import CHANNELS
from ..scene.objects.targets import ROTATION_PROPERTIES, with_bones
from ..scene.timeline import current_frame, scattered, scene_range

_IN_SHOT, _IN_CLIP, _IN_ALL_CLIPS = 24, 10, 200
"""Times to play. The fitter has measured the keys throughout, and what else goes wrong does so for long."""
_MOST_EXTREMES = 100


@dataclass(frozen=True)
class View:
    """Some times at which to look."""

    times: Floats
    staged: Callable[[], AbstractContextManager[object]] = nullcontext
    """Sets the scene up meanwhile."""
    clips: Mapping[Object, str] = field(default_factory=dict)
    """The names of the idle clips that it plays."""
    is_unkeyed: bool = False
    """Look at the present pose with its unkeyed changes, rather than at what the keys play."""


def present() -> View:
    """What shows now."""
    return View(np.array([current_frame()]), is_unkeyed=True)


def shot(objects: Collection[Object], dependents: Iterable[Object] = ()) -> list[View]:
    """The scene's frames, the objects' actions and strips, and the extremes of all curves that bear on them."""
    playing = [_range(use.clip) for obj in objects for use in uses_of(obj) if use.kind == "ACTIVE"]
    strips, extremes = nla.telling_times(objects), _extreme_times([*objects, *dependents])
    across = [_across([scene_range()], _IN_SHOT), _across(playing, _IN_SHOT), [current_frame()]]
    times = np.unique(np.concatenate([*across, _at_most(strips, _IN_ALL_CLIPS), _at_most(extremes, _MOST_EXTREMES)]))
    hiding = [data for obj in objects if (data := obj.animation_data) and nla.hides_tracks(data)]
    return [View(times), View(times, partial(all_tracks_shown, hiding))] if hiding else [View(times)]


def idle_clips(clips: Mapping[Object, Sequence[Clip]]) -> list[View]:
    """Each of the objects' clips that do not play, in turn."""
    views, count = [], max(map(len, clips.values()), default=0)
    for number in range(count):
        chosen = {obj: own[number] for obj, own in clips.items() if number < len(own)}
        times = _across(list(map(_range, chosen.values())), int(np.clip(_IN_ALL_CLIPS // count, 2, _IN_CLIP)))
        staged = partial(_playing, {obj: _finder(obj, clip) for obj, clip in chosen.items()})
        views.append(View(times, staged, {obj: clip.name for obj, clip in chosen.items()}))
    return views


@contextmanager
def all_tracks_shown(stacks: Iterable[AnimData]) -> Iterator[None]:
    """A tweaked or soloed track hides others for now, but they are part of the shot."""
    with ExitStack() as restore:
        for data in stacks:
            restore.enter_context(nla.all_tracks_shown(data))
        yield


def _extreme_times(objects: Collection[Object]) -> Floats:
    """When the curves of some objects, and of all that moves them, are highest and lowest: a blink, a hit, a switch.

    Not the bones' own channels, which would name every frame and are left as they are. Nor those of objects to which
    nothing reacts, as the fitter has measured them.
    """
    sources = Dependencies().of(*with_bones(objects))
    objects = list(dict.fromkeys([*objects, *(source.object for source in sources)]))
    blocks = (each for obj in objects for each in (obj, obj.data, getattr(obj.data, "shape_keys", None)))
    may_react = any(obj.modifiers or live_drivers(obj) or any(constraints_of(obj)) for obj in objects)
    times: list[Floats] = [np.empty(0)]
    for clip, clock in (each for block in dict.fromkeys(blocks) for each in _timed_clips(block)):
        for path, curves in clip.by_path().items():
            is_of_bone = path.startswith("pose.bones[") and path.rpartition('"].')[2] in CHANNELS
            if not is_of_bone and (may_react or path not in ("location", *ROTATION_PROPERTIES, "scale")):
                times += (clock.to_scene(_extremes(fcurve)) for fcurve in curves.values())
    return np.unique(np.concatenate(times))


def _timed_clips(block: ID | None) -> Iterator[tuple[Clip, nla.TimeMap]]:
    if data := getattr(block, "animation_data", None):
        clocks = [(data, nla.keying_time(data)), *((strip, nla.strip_time(strip)) for strip in nla.live_strips(data))]
        yield from ((clip, clock) for holder, clock in clocks if (clip := clip_of(holder)))


def _extremes(fcurve: FCurve) -> Floats:
    curve = fcurves.read(fcurve)
    return (
        curve.times[[curve.values.argmin(), curve.values.argmax()]] if curve and np.ptp(curve.values) else np.empty(0)
    )


def _at_most(times: Floats, count: int) -> Floats:
    return times[:: len(times) // count + 1]


def _range(clip: Clip) -> tuple[float, float]:
    first, last = map(nla.scene_time().to_scene, clip.action.frame_range[:])
    return first, last


def _across(ranges: list[tuple[float, float]], count: int) -> Floats:
    """Times dealt out among some ranges."""
    if not ranges:
        return np.empty(0)
    first, last = np.resize(np.unique(ranges, axis=0), (count, 2)).T
    return np.unique(first + (last - first) * scattered(count))


def _finder(obj: Object, clip: Clip) -> Callable[[], Clip]:
    """Finds a clip again, or the copy that has taken its place because it was shared or linked."""
    holder = next((use.holder for use in uses_of(obj) if use.clip == clip), None)

    def find() -> Clip:
        action = holder.action if holder else bpy.data.actions.get((clip.name, None)) or clip.action
        return next(
            (each for each in clips_in(action) if clip.slot and each.slot.handle == clip.slot.handle), Clip(action)
        )

    return find


def _playing(finders: Mapping[Object, Callable[[], Clip]]) -> AbstractContextManager[None]:
    return playing_alone({obj: find() for obj, find in finders.items()})
