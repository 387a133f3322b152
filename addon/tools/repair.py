"""Check and Repair: find what is wrong with rotation keys, and fix the flips."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from bpy.types import Action, FCurve

from .. import rotmath
from ..curves import handles
from ..curves.arrays import lengths
from ..curves.forms import EulerForm, QuaternionForm
from ..errors import NothingToDo
from ..jobs.animation import Animation, Rotation
from ..jobs.job import Job
from ..jobs.nla_blending import blending_of
from ..jobs.requests import InClips, Rewrite
from ..messages import Message, joined
from ..rekey.flips import Flip, can_repair, find_flips, repaired
from ..rekey.refit import Refitted
from ..rekey.seams import cycle_gaps, gap_between
from ..report import Finding, Report
from ..scene.clips import fcurves, nla
from ..scene.clips.clip import Clip
from ..scene.clips.scratch import Scratch
from ..scene.objects.drivers import driven_channels
from ..scene.objects.targets import ROTATION_PROPERTIES, Target, label, rotation_property
from ..scene.timeline import current_frame
from ..steps import Steps
from .euler_orders import poses_over_time

NEAR_GIMBAL_LOCK = np.radians(10)
_VISIBLE_GAP = np.radians(0.25)
_MOST_STRETCHES = 10
_WHOLE_TURNS_SURVIVE = {"Add blending", "Subtract blending", "Combine blending", "partly keyed rotations"}
_HARMLESS_BLENDING = {"WRAP": _WHOLE_TURNS_SURVIVE, "LOOP": _WHOLE_TURNS_SURVIVE, "SIGN_FLIP": {"Combine blending"}}
_MESSAGES = {
    "WRAP": "An angle wraps by a whole turn, so the motion goes the long way round.",
    "LOOP": "The loop unwinds on the way to its last key.",
    "SOLUTION_FLIP": "The Euler angles switch to their other solution, so the motion flips.",
    "SIGN_FLIP": "The quaternion changes sign, so the motion goes the long way round.",
    "AXIS_FLIP": "The axis reverses, so the motion flips.",
}


@dataclass(frozen=True)
class _Site:
    """One target in one clip."""

    animation: Animation
    target: Target
    clip: Clip

    def finding(self, kind: str, frame: float, message: str) -> Finding:
        uses = self.animation.uses(self.target.object, self.clip)
        use = next((use for use in uses if use.plays), uses[0] if uses else None)
        clock = nla.strip_time(use.holder) if use and use.kind == "STRIP" else nla.scene_time()
        names = self.target.result()
        return Finding(
            kind, names.object, names.bone, self.clip.name, float(frame), float(clock.to_scene(frame)), message
        )

    def fcurves(self, rotation: Rotation) -> dict[int, FCurve]:
        return self.animation.index.fcurves(self.clip, self.target.path(rotation.properties[0]))

    def flips(self, rotation: Rotation) -> Iterator[tuple[Finding, Flip]]:
        for flip in find_flips(rotation.channels) if rotation.channels.plain else ():
            finding = self.finding(flip.kind, flip.time, _MESSAGES[flip.kind])
            if hindrance := self._hindrance(rotation, flip):
                finding.message = joined(" ", [finding.message, hindrance])
            elif doubt := self._doubt(rotation, flip):
                finding.fix, finding.message = "ON_REQUEST", joined(" ", [finding.message, doubt])
            else:
                finding.fix = "AUTOMATIC"
            yield finding, flip

    def _hindrance(self, rotation: Rotation, flip: Flip) -> str | None:
        """Why a repair would change the keyed poses."""
        muted = {at for at in self.fcurves(rotation) if not any(rotation.channels.curves[at : at + 1])}
        fixed = driven_channels(self.target, rotation.properties[0]) | muted
        if fixed & set(np.flatnonzero((flip.scale != 1) | (flip.offset != 0))):
            return "A driven or muted channel is in the way of a repair."
        if not flip.is_clear:
            return "To repair it, first delete the keys that only some channels have within it."
        return (
            None if can_repair(rotation.channels, flip) else "A modifier or elastic easing is in the way of a repair."
        )

    def _doubt(self, rotation: Rotation, flip: Flip) -> str | None:
        """Why the artist should decide."""
        if reading := self.animation.raw_reader(self.target, rotation.properties[0]):
            return Message("A repair changes the numbers that {} reads. If it may, fix this one.", reading)
        if self._blending - _HARMLESS_BLENDING.get(flip.kind, set()):
            return "A repair may change how its NLA strips blend. If it may, fix this one."
        return None if flip.certain else "If that is not meant, fix this one."

    @cached_property
    def _blending(self) -> set[str]:
        if all(use.clip != self.clip for use in self.animation.layers(self.target.object)):
            return set()
        return set(blending_of(self.animation, self.target, list(self.animation.rotations(self.target))))


def check(job: Job, actions: set[Action] | None) -> Steps[Report]:
    """List all findings, and change nothing."""

    def describe(target: Target) -> InClips:
        found = _survey(job.animation, target, actions)
        job.report.findings += _in_order(found)
        raise NothingToDo(Message("{} found.", len(found)) if found else "Nothing found.")

    return job.run(describe)


def repair(job: Job, actions: set[Action] | None, only: list[Finding] | None) -> Steps[Report]:
    """Fix the flips that are surely faults, or else just those in `only`, and list all findings that then remain."""
    chosen, findings = None if only is None else set(map(_identity, only)), job.report.findings

    def describe(target: Target) -> InClips:
        found, first = _survey(job.animation, target, actions), len(findings)
        findings.extend(_in_order(found))
        if not any(_is_picked(finding, chosen) for finding in found):
            raise NothingToDo("Nothing was fixed." if found else "Nothing to fix.")
        target.require_editable()
        rewrites, found = _fix(_sites(job.animation, target, actions), chosen, scratch)
        findings[first:] = _in_order(found)
        return InClips(rewrites, expected={})

    with closing(Scratch()) as scratch:
        return (yield from job.run(describe))


def _survey(animation: Animation, target: Target, actions: set[Action] | None) -> list[Finding]:
    """All findings of one target."""
    found = [finding for site in _sites(animation, target, actions) for finding in _findings(site, _rotations(site))]
    if actions is None and not found and target.mode == "QUATERNION" and not target.values("rotation_quaternion").any():
        names, now = target.result(), current_frame()
        message = "The quaternion is zero, which plays as a half turn about X. Clear the rotation."
        found.append(Finding("ZERO", names.object, names.bone, "", now, now, message))
    return found


def _findings(site: _Site, rotations: list[Rotation]) -> Iterator[Finding]:
    for rotation in rotations:
        yield from (finding for finding, _ in site.flips(rotation))
        yield from _zeros(site, rotation)
        yield from _seams(site, rotation)
        yield from _gimbal_stretches(site, rotation)
    yield from _idle_curves(site, rotations)


def _fix(
    sites: list[_Site], chosen: set[tuple[object, ...]] | None, scratch: Scratch
) -> tuple[list[Rewrite], list[Finding]]:
    """The new curves of one target, and its findings: the fixed ones, and those of the repaired curves."""
    rewrites, found = [], []
    for site in sites:
        rotations = _rotations(site)
        for number, rotation in enumerate(rotations):
            if picked := [(finding, flip) for finding, flip in site.flips(rotation) if _is_picked(finding, chosen)]:
                rewrite, rotations[number] = _rewrite(site, rotation, [flip for _, flip in picked], scratch)
                rewrites.append(rewrite)
                found += [replace(finding, fixed=True) for finding, _ in picked]
        found += _findings(site, rotations)
    return rewrites, found


def _in_order(findings: list[Finding]) -> list[Finding]:
    return sorted(findings, key=lambda finding: (finding.action, finding.frame))


def _sites(animation: Animation, target: Target, actions: set[Action] | None) -> list[_Site]:
    clips = animation.clips(target.object)
    return [_Site(animation, target, clip) for clip in clips if actions is None or clip.action in actions]


def _rotations(site: _Site) -> list[Rotation]:
    kinds = (False,) if site.target.bone else (False, True)
    return [rotation for delta in kinds if (rotation := site.animation.rotation(site.target, site.clip, delta=delta))]


def _identity(finding: Finding) -> tuple[object, ...]:
    return finding.kind, finding.object, finding.bone, finding.action, round(finding.frame, 2)


def _is_picked(finding: Finding, chosen: set[tuple[object, ...]] | None) -> bool:
    return finding.fix == "AUTOMATIC" if chosen is None else finding.fix != "NONE" and _identity(finding) in chosen


def _rewrite(site: _Site, rotation: Rotation, flips: list[Flip], scratch: Scratch) -> tuple[Rewrite, Rotation]:
    """The curves without the flips, and the rotation as it will then be."""
    old = rotation.channels
    curves = repaired(old, flips)
    for channel, fcurve in site.fcurves(rotation).items():
        if channel < len(curves) and (curve := curves[channel]) and handles.playing(curve).any():
            curves[channel] = scratch.keyed(curve, {}, fcurve.auto_smoothing, was=old.curves[channel])
    new = type(old)(old.form, tuple(curve or was for curve, was in zip(curves, old.curves, strict=True)), old.rest)
    times = old.keyed_times
    errors = old.form.distance(old.without_modifiers().poses(times), new.without_modifiers().poses(times))
    rewrite = Rewrite(rotation.clip, rotation.properties[0], old, [Refitted(curves, float(errors.max()))])
    return rewrite, replace(rotation, channels=new)


def _zeros(site: _Site, rotation: Rotation) -> Iterator[Finding]:
    channels = rotation.channels
    if channels.plain and not isinstance(channels.form, EulerForm):
        values = channels.values(channels.keyed_times)
        if isinstance(channels.form, QuaternionForm):
            zero, message = lengths(values) < 1e-6, "The quaternion is zero, which plays as a half turn about X."
        else:
            zero, message = (
                (lengths(values[:, 1:]) < 1e-6) & (values[:, 0] != 0),
                "The axis is zero, so the angle does nothing.",
            )
        for key in np.flatnonzero(zero & ~np.append(False, zero[:-1])):
            yield site.finding("ZERO", channels.keyed_times[key], Message("{} Key the pose again.", message))


def _seams(site: _Site, rotation: Rotation) -> Iterator[Finding]:
    """Jumps from the end of a loop to its start: under a Cycles modifier, in a repeated strip or a cyclic action."""
    if not rotation.channels.plain or rotation.muted:
        return
    action, uses = site.clip.action, site.animation.uses(site.target.object, site.clip)
    strips = (use.holder for use in uses if use.kind == "STRIP" and use.holder.repeat > 1)
    loops = {(strip.action_frame_start, strip.action_frame_end) for strip in strips}
    if action.use_frame_range and action.use_cyclic:
        loops.add((action.frame_start, action.frame_end))
    gaps = {last: gap_between(rotation.channels, first, last) for first, last in loops} | cycle_gaps(rotation.channels)
    for frame, gap in gaps.items():
        if gap > _VISIBLE_GAP:
            message = Message(
                "The loop ends {:.3g}° from where it starts, so it jumps at each repeat. "
                "If that is not meant, copy its first pose to its end.",
                np.degrees(gap),
            )
            yield site.finding("SEAM", frame, message)


def _gimbal_stretches(site: _Site, rotation: Rotation) -> Iterator[Finding]:
    form = rotation.channels.form
    if not isinstance(form, EulerForm):
        return
    times, poses = poses_over_time(site.animation, site.target, rotation)
    margin = rotmath.gimbal_distance(poses, form.order)
    edges = np.flatnonzero(np.diff(margin < NEAR_GIMBAL_LOCK, prepend=False, append=False)).reshape(-1, 2)
    for number, (start, end) in enumerate(edges[:_MOST_STRETCHES], start=1):
        worst = start + margin[start:end].argmin()
        angle, first, last = (f"{each:.0f}" for each in (np.degrees(margin[worst]), times[start], times[end - 1]))
        if number == _MOST_STRETCHES and (more := len(edges) - number):
            near = Message(
                "It comes within {}° of gimbal lock between frames {} and {}, and {} more times.",
                angle,
                first,
                last,
                more,
            )
        else:
            near = Message("It comes within {}° of gimbal lock between frames {} and {}.", angle, first, last)
        message = Message("{} Convert to the best Euler order, or to Quaternion.", near)
        yield site.finding("GIMBAL", round(times[worst]), message)


def _idle_curves(site: _Site, rotations: list[Rotation]) -> Iterator[Finding]:
    target = site.target
    playing = {rotation_property(target.mode), *(name for rotation in rotations for name in rotation.properties)}
    for name in sorted(set(ROTATION_PROPERTIES) - playing):
        times = fcurves.key_times(site.animation.index.fcurves(site.clip, target.path(name)))
        if len(times) and not site.animation.is_for_others(target, site.clip, name):
            message = Message(
                "Its {} curves do nothing in {}. Set their mode, or delete them.", label(name), label(target.mode)
            )
            yield site.finding("IDLE_CURVES", times[0], message)
