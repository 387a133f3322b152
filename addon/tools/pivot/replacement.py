"""Replace a remembered turn by another, with later turns following."""

from dataclasses import replace
from functools import partial

import numpy as np

from ... import rotmath
from ...curves.arrays import Floats
from ...curves.timing import Timing
from ...editing.memory import TURN, Span
from ...editing.recipes import Recipe
from ...editing.spans import spans_at
from ...errors import Obstacle
from ...jobs.job import Job
from ...jobs.keyable import active_channels
from ...jobs.replacing import cleared
from ...jobs.requests import InClips, OverFrames, poses_only
from ...messages import Message
from ...rekey.arcs import Easing, turned
from ...scene.clips import nla
from ...scene.objects.targets import Part, Target
from ...steps import Steps


class Replacement:
    """A turn that gives way to a new one, and the turns that went on from its end pose."""

    def __init__(self, job: Job, frame: float, timing: Timing) -> None:
        self._job, self._frame, self._timing = job, frame, timing
        self._followers: dict[Target, list[tuple[Span, tuple[Part, ...], Floats]]] = {}

    def clear(self, target: Target) -> InClips:
        """Take them all out."""
        clock, found = nla.keying_time(target.object.animation_data), spans_at(self._job.memories, target, self._frame)
        if "rotation" not in found or found["rotation"][1].recipe.tool not in (TURN, "rotate"):
            raise Obstacle(
                Message("It has no remembered turn at frame {:g}. Put the playhead within one.", self._frame),
                code="NO_SPAN",
            )
        rotation, span = found["rotation"]
        parts, end, shift = (
            {part: edited for part, (edited, _) in found.items()},
            span.last,
            clock.to_action(self._timing.last) - span.last,
        )
        followers = self._followers[target] = []
        while (later := spans_at(self._job.memories, target, clock.to_scene(end))) and "rotation" in later:
            own = (later.get("location") or later["rotation"])[1]
            if own.first != end or own.recipe.tool != TURN:
                break
            was = rotation.now.without_modifiers().poses(np.array([own.first]))[0]
            followers.append((own._replace(first=own.first + shift, last=own.last + shift), tuple(later), was))
            parts, end = parts | {part: edited for part, (edited, _) in later.items()}, own.last
        last = (
            max(end if followers else -np.inf, span.last)
            if span.recipe.tool == TURN or not span.recipe.settings["loop"]
            else rotation.now.keyed_times[-1]
        )
        return cleared(
            target, parts, (span.first, last), (clock.to_action(self._timing.first), end + shift), keeps_end=False
        )

    def follow(self) -> Steps[None]:
        """Key the later turns again, each from where the one before now ends."""
        for number in range(max(map(len, self._followers.values()), default=0)):
            targets = [target for target, followers in self._followers.items() if number < len(followers)]
            yield from self._job.apply(targets, partial(self._follower, number))

    def _follower(self, number: int, target: Target) -> OverFrames:
        (span, parts, was), clock = self._followers[target][number], nla.keying_time(target.object.animation_data)
        time, settings = np.array([span.first]), dict(span.recipe.settings)
        start = {
            str(part): active_channels(self._job.index, target, part).without_modifiers().poses(time)[0]
            for part in parts
        }
        if settings["on_bounds"]:  # the edge on the floor is another of its own edges now
            back = rotmath.difference(start["rotation"], was)
            settings |= {name: rotmath.rotate_vectors(back, settings[name]).tolist() for name in ("axis", "arm")}
        easing = Easing.of(settings, clock.to_scene(span.first), clock.to_scene(span.last), span.window)
        arc = turned(settings, start, share=easing.share)
        motions = {part: poses_only(lambda times, part=part: arc.pose(part, easing.progress(times))) for part in parts}  # type: ignore[misc]
        recipe = Recipe(TURN, {**settings, "angle": settings["angle"] * easing.share / settings["repeats"]})
        precision = replace(self._job.precision, linear=span.manner.linear)
        return OverFrames(
            motions, easing.knots, after="EASE_BACK", pace=easing.pace(arc.top_rate), recipe=recipe, precision=precision
        )
