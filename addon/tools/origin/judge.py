"""The one check: play the shot and every idle clip before and after, and compare the evaluated vertices.

It covers whatever depends on an origin, be it a modifier, a constraint, a driver or NLA blending, without a list.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ...curves.arrays import Bools, Floats, lengths
from ...errors import Obstacle, ToBake
from ...messages import Message, joined
from ...playback.player import Playback
from ...playback.spare_clips import auditioned
from ...scene.clips import nla
from ...scene.clips.actions import uses_of
from ...scene.clips.clip import Clip, clips_in, is_muted
from ...scene.clips.unkeyed import Shown, keyed_properties
from ...scene.objects.dependencies import moved_through
from ...scene.objects.dependents import Dependents
from ...scene.objects.drivers import live_drivers
from ...scene.objects.geometry import POINTS_PER_BONE, plain_to_see, points_of
from ...scene.objects.spaces import live_constraints, update
from ...scene.objects.targets import Target, with_bones
from ...scene.timeline import current_frame, scene_range
from ...scene.writing.transaction import Transaction
from ...steps import Steps
from .clips import Clips

_IN_SHOT, _IN_CLIP, _IN_ALL_CLIPS = 24, 10, 200
"""Times to play. The fitter has measured the keys throughout, and what else goes wrong does so for long."""
_AT_ONCE = 8
_SLIGHT = 10
"""A miss of fewer times the tolerance may be the keys' own."""
_FLOAT32 = 2e-6
"""The rounding in an evaluated vertex, as a share of its distance from the world's origin."""


@dataclass(frozen=True)
class Look:
    """What showed at one time."""

    frame: float
    clips: Mapping[Object, str]
    """The idle clips that were playing."""
    points: Mapping[Object, Floats]
    origins: Mapping[Object, Floats]
    driven: Mapping[tuple[Any, str], Any]


@dataclass(frozen=True)
class _Take:
    times: Floats
    staged: Callable[[], AbstractContextManager[object]] = nullcontext
    clips: Mapping[Object, str] = field(default_factory=dict)


class Judge:
    """Plays some objects, of which none depends on another, with their dependents."""

    def __init__(self, family: Mapping[Object, Dependents], clips: Mapping[Object, Clips], *, only_now: bool) -> None:
        self._family, self._only_now = family, only_now
        self._watched = [obj for each in family.values() for obj in each.objects]
        self._takes = [_Take(np.array([current_frame()]))] if only_now else list(_takes(clips))
        self._driven = {obj: list(_driven(each)) for obj, each in family.items()}
        self._before: list[Look] = []

    def look_first(self) -> Steps[None]:
        """Play all as it is."""
        self._before = yield from self.play({})

    def play(self, rebased: Mapping[Object, Floats]) -> Steps[list[Look]]:
        """What shows, once the data of some objects has been given these matrices."""
        looks: list[Look] = []
        total = sum(len(take.times) for take in self._takes)
        with self._in_plain_sight():
            for take in self._takes:
                with take.staged(), Playback(self._watched) as playback:
                    for start in range(0, len(take.times), _AT_ONCE):
                        # An unkeyed pose is what the new origin was placed by.
                        shown = Shown(keyed_properties(self._watched) if self._only_now else ())
                        visit = partial(self._look, looks, take, rebased, shown)
                        playback.play((), take.times[start : start + _AT_ONCE], visit)
                        yield len(looks) / total
        return looks

    def size(self, obj: Object) -> float:
        """The largest extent of what an object shows or carries, as it usually is."""
        own = [each for each in self._family[obj].objects if each.type == "MESH" and len(self._before[0].points[each])]
        shown = (np.concatenate([look.points[each] for each in own or [obj]]) for look in self._before)
        return float(np.median([np.ptp(points, axis=0).max() if len(points) else 0 for points in shown]))

    def radius(self, obj: Object) -> float:
        """How far from an object's origin the furthest point is that it may carry."""
        arms = (look.points[each] - look.origins[obj] for look in self._before for each in self._family[obj].objects)
        return float(max(np.nan_to_num(lengths(each)).max(initial=0) for each in arms))

    def error(self, obj: Object, after: list[Look], allowed: float) -> float:
        """The furthest that any point has moved. More than `allowed` is an obstacle."""
        worst = 0.0
        for each in self._family[obj].objects:
            for old, new in zip(self._before, after, strict=True):
                was, now = old.points[each], new.points[each]
                apart = (
                    lengths(np.nan_to_num(was) - np.nan_to_num(now)) if was.shape == now.shape else np.array([np.inf])
                )
                if (strays := apart > allowed + _FLOAT32 * np.abs(was).max(initial=0)).any():
                    cause, bake = _why(each, obj, strays, is_slight=apart.max() < _SLIGHT * allowed)
                    raise Obstacle(
                        joined(" ", [_what(each, old, obj, apart.max()), cause]), code="MOVES_OTHERS", bake=bake
                    )
                worst = max(worst, apart.max(initial=0))
        for block, path in self._driven[obj]:
            for old, new in zip(self._before, after, strict=True):
                if not np.allclose(old.driven[block, path], new.driven[block, path], rtol=1e-3, atol=2e-3):
                    raise Obstacle(
                        Message(
                            "The driver on '{}' ({}) would give another value at frame {:.0f}. Bake or mute it first.",
                            block.name,
                            path,
                            old.frame,
                        ),
                        code="DRIVER_READS",
                        bake=moved_through(block, path),
                    )
        return worst

    @contextmanager
    def _in_plain_sight(self) -> Iterator[None]:
        with Transaction() as trial:
            plain_to_see(self._watched, trial)
            yield
            trial.roll_back()
        update(with_bones(self._watched))

    def _look(
        self, looks: list[Look], take: _Take, rebased: Mapping[Object, Floats], shown: Shown, graph: Any, _: slice
    ) -> None:
        if self._only_now:
            shown.put_back()
            graph.update()
        origins = {obj: np.array(obj.evaluated_get(graph).matrix_world.translation) for obj in self._family}
        driven = {each: _value(*each) for paths in self._driven.values() for each in paths}
        looks.append(Look(current_frame(), take.clips, points_of(self._watched, graph, rebased), origins, driven))


def _takes(clips: Mapping[Object, Clips]) -> Iterator[_Take]:
    playing = [use.clip for obj in clips for use in uses_of(obj) if use.kind == "ACTIVE"]
    shot = [_across([scene_range()], _IN_SHOT), _across(list(map(_range, playing)), _IN_SHOT), [current_frame()]]
    strips = nla.telling_times(clips)
    times = np.unique(np.concatenate([*shot, strips[:: len(strips) // _IN_ALL_CLIPS + 1]]))
    yield _Take(times)
    if hiding := [data for obj in clips if (data := obj.animation_data) and nla.hides_tracks(data)]:
        yield _Take(times, partial(_all_tracks_shown, hiding))
    idle = {obj: [(clip, _finder(obj, clip)) for clip in own.idle] for obj, own in clips.items()}
    count = max(map(len, idle.values()))
    for number in range(count):
        chosen = {obj: own[number] for obj, own in idle.items() if number < len(own)}
        yield _Take(
            _across([_range(clip) for clip, _ in chosen.values()], int(np.clip(_IN_ALL_CLIPS // count, 2, _IN_CLIP))),
            partial(_auditioned, {obj: find for obj, (_, find) in chosen.items()}),
            {obj: clip.name for obj, (clip, _) in chosen.items()},
        )


def _range(clip: Clip) -> tuple[float, float]:
    first, last = map(nla.scene_time().to_scene, clip.action.frame_range[:])
    return first, last


def _across(ranges: list[tuple[float, float]], count: int) -> Floats:
    """Times dealt out among some ranges, in step with no period and off the whole frames."""
    if not ranges:
        return np.empty(0)
    first, last = np.resize(np.unique(ranges, axis=0), (count, 2)).T
    return np.unique(first + (last - first) * (np.arange(count) * (np.sqrt(5) - 1) / 2 % 1))


def _finder(obj: Object, clip: Clip) -> Callable[[], Clip]:
    """Finds a clip again, or the copy that has taken its place because it was shared or linked."""
    holder = next((use.holder for use in uses_of(obj) if use.clip == clip), None)

    def find() -> Clip:
        actions: Any = bpy.data.actions
        action = holder.action if holder else actions.get((clip.name, None), clip.action)
        return next(
            (each for each in clips_in(action) if clip.slot and each.slot.handle == clip.slot.handle), Clip(action)
        )

    return find


def _auditioned(finders: Mapping[Object, Callable[[], Clip]]) -> AbstractContextManager[None]:
    return auditioned({obj: find() for obj, find in finders.items()})


@contextmanager
def _all_tracks_shown(stacks: list[Any]) -> Iterator[None]:
    with ExitStack() as restore:
        for data in stacks:
            restore.enter_context(nla.all_tracks_shown(data))
        yield


def _driven(family: Dependents) -> Iterator[tuple[Any, str]]:
    """The driven properties that may show in no vertex, such as a light's power."""
    for block in family.blocks:
        for path in dict.fromkeys(fcurve.data_path for fcurve in live_drivers(block)):
            shows = isinstance(block, bpy.types.Key) or (isinstance(block, Object) and not path.startswith("hide_"))
            if not shows and isinstance(_value(block, path), float | int | tuple):
                yield block, path


def _value(block: Any, path: str) -> Any:
    try:
        value = block.path_resolve(path)
    except ValueError:
        return None
    return tuple(value) if hasattr(value, "__len__") and not isinstance(value, str) else value


def _what(stray: Object, look: Look, subject: Object, distance: float) -> str:
    name, frame = stray.name, look.frame
    if not np.isfinite(distance):
        return Message("'{}' would have other geometry at frame {:.0f}.", name, frame)
    if clip := look.clips.get(subject):
        return Message("'{}' would move by {:.3g} units at frame {:.0f} of '{}'.", name, distance, frame, clip)
    return Message("'{}' would move by {:.3g} units at frame {:.0f}.", name, distance, frame)


def _why(stray: Any, subject: Object, strays: Bools, *, is_slight: bool) -> tuple[str, ToBake]:
    """The likeliest cause with the way out, and what Bake Playback would have to bake."""

    def listed(items: list[Any]) -> str:
        return ", ".join(f"'{item.name}'" for item in items)

    bones = with_bones([stray])[1:]
    moved = (bones[point // POINTS_PER_BONE] for point in np.flatnonzero(strays[: POINTS_PER_BONE * len(bones)]))
    if held := [bone for bone in dict.fromkeys(moved) if live_constraints(bone)]:
        name, names = held[0].owner.name, listed(live_constraints(held[0]))
        return (
            Message(
                "The constraints of its bone '{}' ({}) would act otherwise. Bake them with Bake Playback.", name, names
            ),
            tuple(held),
        )
    if names := listed(live_constraints(Target(stray))):
        return Message("Its constraints ({}) would act otherwise. Bake or remove them first.", names), (Target(stray),)
    if names := listed([each for each in stray.modifiers if each.type not in ("ARMATURE", "SUBSURF")]):
        return Message(
            "Its modifiers ({}) depend on the origin, the axes or the scale. Apply them first.", names
        ), False
    if live_drivers(stray) or live_drivers(getattr(stray.data, "shape_keys", None)):
        moved_by_drivers = (each for driver in live_drivers(stray) for each in moved_through(stray, driver.data_path))
        return "Its drivers would give other values. Bake or mute them first.", tuple(moved_by_drivers)
    if nla.is_blending(subject.animation_data):
        return "The NLA strips would blend otherwise. Bake them with Bake Playback first.", True
    if stray.type in ("CURVE", "SURFACE", "FONT", "META"):
        return "Its shape depends on its own axes or scale. Convert it to a mesh first.", False
    curves = (
        each
        for use in uses_of(subject)
        for path, found in use.clip.by_path().items()
        if "." not in path
        for each in found.values()
    )
    if any(map(is_muted, curves)):
        return "Some of the F-Curves that have to change are muted. Unmute or delete them.", False
    if is_slight:
        return "Keys cannot come closer than that. Raise the location tolerance.", False
    return "It depends on the origin, the axes or the scale in a way that keys cannot make up for.", False
