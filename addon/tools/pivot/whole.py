"""Apply a move to all existing animation."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ... import rotmath
from ...curves import exact
from ...curves.arrays import Floats, lengths
from ...curves.channels import Channels, distinct, with_times
from ...curves.fit import fit
from ...curves.forms import EulerForm, QuaternionForm
from ...curves.keys import Curve, keyed
from ...curves.motion import each
from ...curves.refit import Refit, refit
from ...errors import Obstacle
from ...scene import fcurves, nla
from ...scene.clips import Clip, clip_of
from ...scene.drivers import driven_channels
from ...scene.playback import Playback, current_frame, scene_range, spread
from ...scene.spaces import orientation, transformed
from ...scene.targets import Part
from ...scene.writer import Writer
from ..animation import Animation
from ..edits import Edit, note_copies, write_edits
from ..outcome import note, out_of_tolerance, skipping
from ..posing import locks_prevent
from ..proof import Change, Expected, write_proven
from .job import CONNECTED, Job


@dataclass(eq=False)
class _Piece:
    """One part of one target in one clip. Without a clip, it goes into the active action."""

    number: int
    part: Part
    clip: Clip | None
    job: Refit


def whole_animation(job: Job, writer: Writer) -> None:
    """Move every pose of every clip that the targets use, and the values that no curve sets."""
    animation = Animation(job.targets)
    with job.playback() as playback:
        pieces: list[_Piece] = []
        changes: dict[int, Change] = {}
        for number, target, result in job.going_ahead():
            with skipping(result):
                target.require_editable()
                expected, own = _plan(job, animation, playback, number)
                pieces += own
                changes[number] = Change(target, result, expected, job.unconstrained_parts(number), scene_range())
        for part in ("location", "rotation", "scale"):
            refit([piece.job for piece in pieces if piece.part == part], job.precision.tolerance(part))
        still = {number: _still_values(job, number, change.expected) for number, change in changes.items()}
        for number in changes:
            with skipping(job.results[number]):
                _record(job, number, [piece for piece in pieces if piece.number == number], still[number])

        def edits() -> list[Edit]:
            ahead = {number for number, _, _ in job.going_ahead()}
            return [
                Edit(target, job.results[piece.number], clip, target.property_of(piece.part), piece.job.curves, piece)
                for piece in pieces
                if piece.number in ahead and (target := job.targets[piece.number]) and (clip := piece.clip)
            ]

        def write(into: Writer) -> None:
            ahead = {number: target for number, target, _ in job.going_ahead()}
            write_edits(animation.index, edits(), into)
            for piece in pieces:
                if piece.clip is None and (target := ahead.get(piece.number)):
                    into.put(into.keying_clip(target.object), target, target.property_of(piece.part), piece.job.curves)
            for number, target in ahead.items():
                for part, values in still[number].items():
                    into.set(target.owner, target.property_of(part), values)

        note_copies(animation.index, edits())
        write_proven(job.index, list(changes.values()), write, job.precision, writer)


def _plan(job: Job, animation: Animation, playback: Playback, number: int) -> tuple[dict[Part, Expected], list[_Piece]]:
    target = job.targets[number]
    expected: dict[Part, Expected] = {}
    pieces = []
    for part in job.parts[number]:
        name, form = target.property_of(part), target.form(part)
        if driven_channels(target, name):
            raise Obstacle(f"A driver sets its {part}, and overrides any keys. Remove or mute the driver.")
        linear = None if job.follows_time(number) and part != "scale" else _linear_map(job, number, part)
        change = _mapping(*linear) if linear else _timed_mapping(job, playback, number, part)
        if part == "location" and target.is_connected:
            times = spread(*scene_range(), 30)
            shift = change(times, np.zeros((len(times), 3))) @ job.states.placement[number, :, :3].T
            if lengths(shift).max() > job.precision.distance:
                raise Obstacle(CONNECTED)
            continue
        expected[part] = change
        sources = {}
        for clip in _base_clips(animation, job, number):
            rest = animation.rest(target, clip, name, np.array(form.identity))
            if (channels := fcurves.read_channels(animation.index.fcurves(clip, target.path(name)), form, rest)).keyed:
                sources[clip] = channels
        if linear:
            pieces += [
                _Piece(number, part, clip, _steady(channels, linear, animation.bounds(target.object, clip)))
                for clip, channels in sources.items()
            ]
        else:
            pieces.append(_timed(job, number, part, sources, change))
    return expected, pieces


def _base_clips(animation: Animation, job: Job, number: int) -> list[Clip]:
    """The clips that hold poses. Those that add to a layer below hold offsets, which ride on the moved poses."""
    obj = job.targets[number].object
    layers = animation.layers(obj)
    bottom = next((use for use in layers if use.kind == "STRIP"), None)
    offsets = [use for use in layers if use is not bottom and (nla.blending(use.holder) or "").endswith("blending")]
    return list(
        dict.fromkeys(use.clip for use in animation.index.uses(obj) if use.kind != "CONSTRAINT" and use not in offsets)
    )


def _linear_map(job: Job, number: int, part: Part) -> tuple[Floats, Floats]:
    """A steady move as a matrix and an offset that act on locations, quaternions or scales."""
    states, move = job.states[number], job.move.complete()[number]
    if part == "location":
        placement = states.placement[:, :3]
        pivot, matrix = states.located(job.setting.pivots[number]), np.linalg.solve(placement, move @ placement)
        return matrix, pivot - matrix @ pivot
    turn, own = np.linalg.solve(states.axes, move @ states.axes), rotmath.matrix_from_quaternion(states.rotation)
    if part == "scale":
        about_own_axes = job.place.is_own and job.place.space == "LOCAL"
        factors = job.stretch(number, turn @ own)
        if not about_own_axes and np.ptp(factors) > 1e-6:
            raise Obstacle(
                "Uneven scaling would shear it as it turns. Scale evenly, or along its own axes about its origin."
            )
        return np.diag(factors), np.zeros(3)
    job.stretch(number, np.array([turn, turn @ rotmath.matrix_from_euler((0.5, 0.6, 0.7), "XYZ")]))
    if job.place.is_own and job.place.space == "LOCAL":
        return rotmath.multiply(np.eye(4), orientation(own.T @ turn @ own)).T, np.zeros(4)
    return rotmath.multiply(orientation(turn), np.eye(4)).T, np.zeros(4)


def _mapping(matrix: Floats, offset: Floats) -> Expected:
    return lambda _, poses: poses @ matrix.T + offset


def _timed_mapping(job: Job, playback: Playback, number: int, part: Part) -> Expected:
    """The move at each time, where the pivot or the target's parent is on its way."""
    move = job.move.complete()[number]

    def change(times: Floats, poses: Floats) -> Floats:
        states, carriers = job.played(playback, np.full(len(times), number), times), job.carriers(playback, times)
        turn = carriers[..., :3] @ move @ carriers[..., :3].transpose(0, 2, 1)
        if part == "location":
            pivots = transformed(carriers, job.setting.pivots[number])
            return states.located(pivots + np.einsum("nij,nj->ni", turn, transformed(states.placement, poses) - pivots))
        axes = np.linalg.pinv(states.axes) @ turn @ states.axes @ rotmath.matrix_from_quaternion(poses)
        job.stretch(number, axes)
        return orientation(axes)

    return change


def _steady(channels: Channels, linear: tuple[Floats, Floats], bounds: tuple[float, float]) -> Refit:
    form, change, first = channels.form, _mapping(*linear), channels.keyed_times[:1]
    start = form.nearest(change(first, channels.poses(first))[0], channels.values(first)[0])
    job = Refit(replace(channels, change=change), form, start, bounds)
    if isinstance(form, EulerForm):
        job.curves = _shifted(channels, change) or []
    elif isinstance(form, QuaternionForm) or not form.is_rotation:
        job.curves = exact.linear_image(channels, *linear) or []
    return job


def _shifted(channels: Channels, change: Expected) -> list[Curve] | None:
    """A turn about the first or last Euler axis only adds to that angle."""
    form, zero = channels.form, np.zeros(3)
    shift = form.nearest(change(zero[:1], form.poses(zero[None]))[0], zero)
    if np.abs(shift).max() > np.pi / 2 and np.count_nonzero(np.abs(shift) > 1e-6) > 1:
        return None
    trial = np.array([(0.3, 0.5, 0.7), (-1.1, 0.2, 2.0)])
    if form.distance(form.poses(trial + shift), change(zero[:2], form.poses(trial))).max() > 2e-6:
        return None
    shift[np.abs(shift) < 1e-6] = 0
    curves = [
        curve or exact.flat(channels, channels.keyed[0], rest)
        for curve, rest in zip(channels.curves, channels.rest, strict=True)
    ]
    mappable = all(exact.can_map(curve, 1, offset) for curve, offset in zip(curves, shift, strict=True))
    return [curve.mapped(1, offset) for curve, offset in zip(curves, shift, strict=True)] if mappable else None


def _timed(job: Job, number: int, part: Part, sources: dict[Clip, Channels], change: Expected) -> _Piece:
    """Fit the active action over the scene's frames: other clips have no one time at which they meet the parent."""
    target, data = job.targets[number], job.targets[number].object.animation_data
    active, clock, form = clip_of(data), nla.keying_time(data), target.form(part)
    if sources.keys() - {active}:
        raise Obstacle("It has NLA strips, and its parent or the pivot moves. Use Follow Parent with a fixed pivot.")
    ends, rest = np.sort(clock.to_action(np.array(scene_range(), float))), target.values(target.property_of(part))
    old = (
        sources[active]
        if active in sources
        else Channels(form, tuple(keyed(ends[:1], rest[[at]]) for at in range(len(rest))), rest)
    )
    moved = replace(old, change=lambda times, poses: change(clock.to_scene(times), poses))
    first, last = min(ends[0], old.keyed_times[0]), max(ends[1], old.keyed_times[-1])
    track = moved.track(first, last, old.values(np.array([first]))[0])
    upstream = clock.to_action(job.upstream_times(number))
    track = replace(track, pace=np.minimum(track.pace, 0.5), landmarks=with_times(upstream, track.knots))
    (result,) = fit(each([moved.poses]), [track], form, job.precision.tolerance(part))
    text = f"Its parent or the pivot moves, so it is fitted from frame {clock.to_scene(first):g} to {clock.to_scene(last):g}."
    done = Refit(old, form, rest, (first, last), result.curves, result.error, result.worst_time, [text])
    return _Piece(number, part, active if active in sources else None, done)


def _still_values(
    job: Job, number: int, expected: dict[Part, Callable[[Floats, Floats], Floats]]
) -> dict[Part, Floats]:
    target, now = job.targets[number], np.array([current_frame()])
    values = {}
    for part, change in expected.items():
        form, old = target.form(part), target.values(target.property_of(part))
        values[part] = form.nearest(change(now, form.poses(old)[None])[0], old)
    return values


def _record(job: Job, number: int, pieces: list[_Piece], still: dict[Part, Floats]) -> None:
    target, result = job.targets[number], job.results[number]
    for part, values in still.items():
        if locks_prevent(target, part, values, target.values(target.property_of(part)), job.precision.tolerance(part)):
            raise Obstacle(f"Its {part} is locked, but would have to change. Unlock it.")
    for piece in pieces:
        fitted = piece.job
        if fitted.obstacle:
            raise fitted.obstacle
        if fitted.error > job.precision.tolerance(piece.part):
            raise out_of_tolerance(fitted.error, fitted.worst_time, is_angle=piece.part == "rotation")
        if piece.part == "rotation":
            result.error = max(result.error, fitted.error)
        elif piece.part == "location":
            result.location_error = max(result.location_error, fitted.error)
        for text in fitted.notes:
            note(result, text)
    for clip in {piece.clip for piece in pieces}:
        own = [piece.job for piece in pieces if piece.clip == clip]
        result.keys_before += len(distinct(*(each.source.keyed_times for each in own))) if clip else 0
        result.keys_after += len(distinct(*(curve.times for each in own for curve in each.curves)))
