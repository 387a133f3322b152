"""Which trails the panel asks for, and working them out."""

from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from ....curves.arrays import Floats
from ....errors import Obstacle, RotationToolsError
from ....jobs import validate
from ....jobs.precision import Precision
from ....scene.clips.actions import ActionIndex
from ....scene.objects.hierarchy import ancestors, key_times_of
from ....scene.objects.spaces import States
from ....scene.objects.targets import Target, find
from ....scene.timeline import current_frame, scene_range
from ....steps import Steps
from ....tools.bake import arguments, motion
from ....tools.refresh.made import made_at
from ....tools.trail import paths
from ....tools.trail.tips import tip_of
from ....tools.trail.trail import Path, Trail, sample_times, shown_frames
from ...hints import Context, Values
from ...operators.selection import selected
from ...reports import state
from ...sidebar.widgets import settings_of, shown_tool
from ..bake.options import motion_arguments
from ..bake.ranges import frames_of
from ..poses.keys import posed_frames
from ..refresh.editing import replacing

MOST_TRAILS = 6
"""More would hide one another. Of a larger selection, the active target alone gets one."""


@dataclass(frozen=True)
class Plan:
    """Equal plans give equal trails, for as long as the scene stays as it is."""

    targets: list[Target]
    """Those that get a trail."""
    carriers: list[Target]
    """Those, and their ancestors that are baked along with them."""
    frames: tuple[float, float]
    axis: str
    bake: Values | None = None
    """The arguments of `api.bake` that shape its motion; and `posed_at`, the frames of a bake that it replaces."""
    faults: dict[Target, tuple[tuple[float, str], ...]] = field(default_factory=dict)

    @property
    def times(self) -> Floats:
        """Where the trails are sampled."""
        flips = [frame for found in self.faults.values() for frame, kind in found if kind != "GIMBAL"]
        near = [frame for frame in flips if self.frames[0] <= frame <= self.frames[1]]
        return sample_times(*self.frames, abs(self.bake["turns"]) if self.bake else 0, np.unique(near))


def plan_of(context: Context) -> Plan | None:
    """What the page that shows asks for. It only reads."""
    chosen = [Target(owner) for owner in selected(context)]
    is_check = shown_tool(context) == "REPAIR"
    faults = _faults(context) if is_check else {}
    targets = chosen if len(chosen) <= MOST_TRAILS else chosen[:1]
    if faults:  # a checked armature stands for the bones at fault
        is_armature = context.mode == "OBJECT" and any(target.bone for target in faults)
        own = [target for target in targets if target in faults or not (is_armature and target.object.pose)]
        targets = list(dict.fromkeys([*own, *faults]))[:MOST_TRAILS]
    if not targets:
        return None
    bake = None if is_check else _bake_arguments(context, chosen)
    first, last = (bake["frames"][0], bake["frames"][-1]) if bake else _keyed_range(targets)
    carriers = paths.with_carriers(targets, chosen) if bake else targets
    frames, axis = shown_frames(first, last, current_frame()), settings_of(context).trail.axis
    return Plan(targets, carriers, frames, axis, bake, {each: faults[each] for each in targets if each in faults})


def trails_of(plan: Plan, known: dict[object, dict[Target, States]]) -> Steps[list[Trail]]:
    """The trails, in short steps. `known` keeps what was last played, so that a new option need not play it again."""
    times = plan.times
    if (key := (*plan.carriers, times.tobytes())) not in known:
        found = yield from paths.played(plan.carriers, times)
        known.clear()
        known[key] = found
    now, baked = known[key], None
    with suppress(RotationToolsError, Obstacle):  # which Bake itself will tell of
        baked = _baked(plan.carriers, plan.bake, now, times) if plan.bake else None
    usable = [target for target in plan.targets if np.isfinite(now[target].numbers).all()]
    return [_trail(plan, target, times, now[target].world, baked) for target in usable]


def _trail(plan: Plan, target: Target, times: Floats, now: Floats, baked: paths.Baked | None) -> Trail:
    new, is_overruled = None, False
    with suppress(Obstacle):
        new = baked.world(target) if baked else None
        is_overruled = baked is not None and new is None
    tip = tip_of(target, plan.axis, now if new is None else new)
    path, poses = Path.of(times, now, tip), posed_frames([target.owner], any_channel=False)
    if new is None or plan.bake is None:
        return Trail(path, poses, faults=plan.faults.get(target, ()), is_overruled=is_overruled)
    return Trail(path, poses, Path.of(times, new, tip), np.array(plan.bake["frames"], float))


def _baked(targets: list[Target], bake: Values, now: dict[Target, States], times: Floats) -> paths.Baked:
    options, posed_at = _checked(bake), bake["posed_at"]
    describe = motion.requests(ActionIndex(), targets, options, posed_at and np.array(posed_at))
    return paths.Baked(now, times, describe, in_world=options.blending.in_world)


def _checked(bake: Values) -> motion.Options:
    way = arguments.blending(
        *(bake[name] for name in ("method", "turns", "axis", "space", "location", "scale", "differing"))
    )
    timings = validate.timings(bake["frames"], bake["easing"], bake["ease"])
    return arguments.options(timings, way, bake["poses"], Precision(), None)


def _bake_arguments(context: Context, chosen: list[Target]) -> Values | None:
    """None if the page is not set to a bake that can be made."""
    settings, bake = settings_of(context).bake, motion_arguments(settings_of(context).bake)
    try:
        if edited := replacing(context, "BAKE"):
            old = made_at(chosen[0], edited["replaces"], with_pivot=False)
            bake |= {"frames": settings.frames[:], "posed_at": old and old.frames}
        else:
            bake |= {"frames": frames_of(settings, [target.owner for target in chosen]), "posed_at": None}
        _checked(bake)
    except (RotationToolsError, Obstacle):
        return None
    is_retimed = bake["posed_at"] not in (None, bake["frames"])
    return None if bake["method"] == "SMOOTH" and is_retimed else bake  # its inner poses would move too


def _keyed_range(targets: list[Target]) -> tuple[float, float]:
    """From the first key to the last. With the playhead elsewhere, the scene's frames too."""
    keyed = key_times_of(ActionIndex(), {link for target in targets for link in (target, *ancestors(target))})
    if len(keyed) > 1 and keyed[0] - 1 <= current_frame() <= keyed[-1] + 1:
        return float(keyed[0]), float(keyed[-1])
    ends = [*scene_range(), *keyed[:1], *keyed[-1:]]
    return float(min(ends)), float(max(*ends, min(ends) + 1))


def _faults(context: Context) -> dict[Target, tuple[tuple[float, str], ...]]:
    """The open findings in the clips that the selected objects play."""
    index, objects = ActionIndex(), {*context.selected_objects, *(context.objects_in_mode or ())}
    playing = {obj.name: {use.clip.name for use in index.uses(obj) if use.plays} for obj in objects}
    found: dict[Target, tuple[tuple[float, str], ...]] = {}
    for each in state.latest.findings or ():
        is_seen = not each.fixed and each.kind != "IDLE_CURVES" and each.action in playing.get(each.object, ())
        if is_seen and (target := find(each.object, each.bone)):
            found[target] = (*found.get(target, ()), (each.scene_frame, each.kind))
    return found
