"""Key a move over a range of frames, in place of the motion there or on top of it."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from ... import limits
from ...curves import activity, cycles
from ...curves.arrays import Floats, Ints
from ...curves.channels import Channels, distinct, with_times
from ...curves.evaluate import end_slopes
from ...curves.keys import SAFE_GAP, KeyType
from ...curves.motion import Motion, Track
from ...curves.timing import Timing
from ...editing.memory import TURN
from ...editing.spans import spans_at
from ...jobs.job import Job
from ...jobs.keyable import active_channels
from ...jobs.requests import OverFrames, following
from ...messages import Message
from ...rekey.looping import without_noise
from ...scene.clips import nla
from ...scene.objects.targets import Part, Target
from ...scene.timeline import scene_range
from .group import Options
from .loop import endless_parts, looped, require_within_limits
from .path import Path
from .recipes import Recipes

_SPOTS = np.array([0.13, 0.37, 0.61, 1.0])


class Animated:
    """The requests for a move that grows over some frames."""

    def __init__(self, path: Path, job: Job, timing: Timing, options: Options) -> None:
        self._path, self._index, self._timing, self._loop = path, job.index, timing, options.loop
        self._recall, self._recipes = job.memories, Recipes(path, timing, options)
        self._motions: dict[Part, Motion] = {part: partial(self._from_start, part) for part in path.group.parts}
        self._knots = timing.knots(timing.last)
        count, angles = len(path.numbers), path.group.move.angles
        # Some spots come early in the turn, as whole and half turns hide any shear.
        early = _SPOTS / np.maximum(np.abs(np.zeros(count) if angles is None else angles), 1)[:, None]
        self._spots = timing.first + (timing.last - timing.first) * np.hstack([np.tile(_SPOTS, (count, 1)), early])
        track, times = np.repeat(np.arange(count), self._spots.shape[1]), self._spots.ravel()
        self._shears = path.stretch(track, path.axes(track, times, timing.progress(times)))[1].reshape(count, -1)

    def in_place(self, target: Target) -> OverFrames:
        """From the pose that plays at the first frame."""
        request = self._request(target)
        if self._path.group.move.turns and target.object.animation_data:
            request = replace(request, takes_over=endless_parts(self._recall, target, request))
        if self._loop:
            request = looped(self._path, self._index, target, request, self._timing)
        elif self._outdates_last_pose(target):
            request = replace(request, after="REPLACE")
        return self._following(target, replace(request, recipe=self._recipes.of(request)))

    def on_top(self, target: Target) -> OverFrames:
        """Added to the motion that there is: none of it before the range, and all of it afterward."""
        request, timing = self._request(target), self._timing
        clock = nla.keying_time(target.object.animation_data)
        old = {part: without_noise(active_channels(self._index, target, part)) for part in request.motions}
        first, last, notes = self._frames_on_top(request, old.values(), clock)

        def motion(part: Part, track: Ints, times: Floats) -> Floats:
            progress = timing.progress(times.clip(timing.first, None if self._loop else timing.last))
            return self._path.moved(part, track, times, progress, old[part].poses(clock.to_action(times)))

        motions: dict[Part, Motion] = {part: partial(motion, part) for part in old}
        ends = clock.to_action(first), clock.to_action(last)
        tracks = [channels.track(*ends, channels.rest) for channels in old.values() if channels.keyed]
        added = replace(request, motions=motions, knots=timing.knots(last if self._loop else timing.last))
        added = self._through(added, tracks, (first, last), clock)
        return self._following(target, replace(added, after="REPLACE", notes=notes))

    def _through(
        self, request: OverFrames, tracks: list[Track], ends: tuple[float, float], clock: nla.TimeMap
    ) -> OverFrames:
        """The request with the knots, the poses and the speed of the motion beneath it."""
        knots, posed, pace = request.knots, np.array([self._timing.first, self._timing.last]), request.pace
        for track in tracks:
            times = clock.to_scene(track.knots)
            knots = with_times(knots, times, SAFE_GAP)
            posed = with_times(posed, times[np.not_equal(track.key_types, KeyType.GENERATED)], SAFE_GAP)
            pace = 1 / (1 / pace + 1 / float(np.min(track.pace, initial=limits.MAX_FRAMES)) / abs(clock.scale))
        return replace(request, knots=with_times(posed, np.append(knots, ends), SAFE_GAP), posed=posed, pace=pace)

    def _frames_on_top(
        self, request: OverFrames, old: Iterable[Channels], clock: nla.TimeMap
    ) -> tuple[float, float, list[str]]:
        """The first and the last frame whose motion a move on top changes, and notes."""
        curves = [curve for channels in old for curve in channels.keyed]
        keyed = clock.to_scene(distinct(*(curve.times for curve in curves)))
        first, last = self._timing.first, max([self._timing.last, *keyed])
        notes: list[str] = []
        if any(map(cycles.cycles_of, curves)):  # one repeat cannot differ from the next, so all are written out
            first = min(first, scene_range()[0], keyed[0])
        goes_on = any(activity.moves(curve) and (curve.live_modifiers or end_slopes(curve)[1]) for curve in curves)
        if goes_on or self._loop or self._path.follows_time[request.number]:
            last = max(last, scene_range()[1])
            notes.append(Message("The motion goes on, so it is keyed up to frame {:g}.", last))
        require_within_limits(
            first, last, self._path.group.move.angle(request.number), self._timing if self._loop else None
        )
        return first, last, notes

    def _outdates_last_pose(self, target: Target) -> bool:
        """Whether this is a quicker version of a turn whose end pose nothing follows."""
        found = spans_at(self._recall, target, self._timing.first) if target.object.animation_data else {}
        clock = nla.keying_time(target.object.animation_data)
        return bool(found) and all(
            span.recipe.tool in (TURN, "rotate")
            and abs(clock.to_scene(span.first) - self._timing.first) < SAFE_GAP
            and clock.to_scene(span.last) > self._timing.last
            and span.last == recalled.now.keyed_times[-1]
            and not any(curve.modifiers for curve in recalled.now.keyed)
            for recalled, span in found.values()
        )

    def _request(self, target: Target) -> OverFrames:
        path, number = self._path, self._path.numbers[target]
        path.require_unsheared(self._shears[number])
        spots = self._spots[number]
        parts = path.parts_of(target, spots, self._timing.progress(spots)) if target.is_connected else path.group.parts
        return OverFrames(
            {part: self._motions[part] for part in parts},
            self._knots,
            number,
            after="EASE_BACK",
            pace=self._timing.pace(path.group.move.angle(number)),
            as_transform=True,
            unconstrained=path.group.unconstrained_parts,
            reach=float(path.reaches[number]),
        )

    def _following(self, target: Target, request: OverFrames) -> OverFrames:
        if not self._path.follows_time[request.number]:
            return request
        knots, pace = following(request.knots, request.pace, self._path.upstream_times(target))
        notes = (*request.notes, *self._path.hinge_notes(request.number, self._spots[request.number]))
        return replace(request, knots=knots, pace=pace, notes=notes)

    def _from_start(self, part: Part, track: Ints, times: Floats) -> Floats:
        return self._path.moved(part, track, times, self._timing.progress(times))
