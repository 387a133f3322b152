"""How a trail looks. The ticks of the two paths point away from each other, so that they compare even on one arc."""

import numpy as np

from ....curves.arrays import Floats, lengths
from ....tools.trail.trail import Path, Trail
from ...drawing import Color, Word, draw_lines, draw_words, facing_view, joined_up, ticks_across
from ...hints import Context
from ..bake.options import METHODS
from .watch import Shown

_NOW, _BAKED, _POSE = (0.35, 0.7, 1.0), (1.0, 0.8, 0.15), (1.0, 1.0, 1.0)
_FLIP, _GIMBAL = (1.0, 0.3, 0.3), (0.95, 0.5, 1.0)
_TICK, _WORD_GAP = 14, 34
"""In pixels."""
_STALE_ALPHA = 0.3
_DIAMOND = ((6, 0), (0, 6), (0, 6), (-6, 0), (-6, 0), (0, -6), (0, -6), (6, 0))
_CROSS = ((-7, -7), (7, 7), (-7, 7), (7, -7))
_RING = joined_up(9 * np.array([(np.cos(angle), np.sin(angle)) for angle in np.linspace(0, 2 * np.pi, 17)])).tolist()
_MOST_NAMED_FAULTS = 12


def draw(context: Context, shown: Shown) -> None:
    """Draw the trails. They are faint while an edit has outdated them."""
    alpha, playhead = _STALE_ALPHA if shown.is_stale else 1.0, np.array([context.scene.frame_float])
    for trail in shown.trails:
        if trail.now.moves:
            _draw_path(context, trail.now, trail.poses, _NOW, -_TICK, alpha)
            here = trail.now.at(playhead)
            draw_lines(np.concatenate([here.origins, here.tips]), _NOW, 1, alpha)
        if trail.baked:
            _draw_path(context, trail.baked, trail.baked_poses, _BAKED, _TICK, alpha)
        draw_lines(_flipping(trail), _FLIP, 2, alpha)
        for is_gimbal, shape, color in ((False, _CROSS, _FLIP), (True, _RING, _GIMBAL)):
            draw_lines(facing_view(context, _faults(trail, gimbal=is_gimbal).tips, shape), color, 3, alpha)
    if shown.trails:
        words = [word for trail in shown.trails for word in _fault_names(trail)][:_MOST_NAMED_FAULTS]
        draw_words(context, [*_path_names(context, shown.trails[0], shown.method), *words], alpha)


def _draw_path(context: Context, path: Path, poses: Floats, color: Color, tick: float, alpha: float) -> None:
    draw_lines(joined_up(path.tips), color, 2, alpha)
    frames = path.on_frames()
    velocities = path.velocities(frames.times)
    # Spacing alone is hard to judge, and deceives where the path runs toward the viewer. So length stresses speed.
    speeds = lengths(velocities) * len(velocities) / max(lengths(velocities).sum(), 1e-30)
    draw_lines(
        ticks_across(context, frames.tips, frames.tips + velocities, tick * (speeds**2).clip(0.25, 2)),
        color,
        1.5,
        alpha,
    )
    if len(poses) < len(frames.times) / 2:  # where every frame is keyed, none stands out
        draw_lines(facing_view(context, path.at(poses).tips, _DIAMOND), _POSE, 2, alpha)


def _faults(trail: Trail, *, gimbal: bool) -> Path:
    return trail.now.at(np.array([frame for frame, kind in trail.faults if (kind == "GIMBAL") == gimbal], float))


def _flipping(trail: Trail) -> Floats:
    """The lines from the pose before each flip to the flip."""
    times, flips = trail.now.times, _faults(trail, gimbal=False).times
    starts = np.append(-np.inf, trail.poses)[np.searchsorted(trail.poses, flips - 0.01)]
    starts = np.where(np.isfinite(starts), starts, flips - 1)
    within = ((times[:-1, None] >= starts) & (times[1:, None] <= flips)).any(axis=1)
    return joined_up(trail.now.tips)[np.repeat(within, 2)]


def _fault_names(trail: Trail) -> list[Word]:
    flips = [Word("Flip", tip, _WORD_GAP, _FLIP) for tip in _faults(trail, gimbal=False).tips]
    return flips + [Word("Gimbal", tip, _WORD_GAP, _GIMBAL) for tip in _faults(trail, gimbal=True).tips]


def _path_names(context: Context, trail: Trail, method: str) -> list[Word]:
    """Halfway along each path, on the side that is away from the other."""
    now = trail.now.tips[middle := len(trail.now.times) // 2]
    if trail.is_overruled:
        return [Word("No preview under constraints", now, _WORD_GAP, _BAKED)]
    if trail.baked is None:
        return []
    baked, up = trail.baked.tips[middle], context.region_data.view_matrix[1][:3]
    gap = _WORD_GAP if (baked - now) @ up >= 0 else -_WORD_GAP
    name = Word(next(label for identifier, label, _, _ in METHODS if identifier == method), baked, gap, _BAKED)
    return [name, Word("Now", now, -gap, _NOW)] if trail.now.moves else [name]
