"""How a trail looks. The ticks of the two paths point away from each other, so that they compare even on one arc."""

import numpy as np

from ....curves.arrays import Floats
from ....tools.trail.trail import Path, Trail
from ...drawing import Color, draw_lines, draw_words, facing_view, joined_up
from ...hints import Context
from ..bake.options import METHODS
from .watch import Shown

_NOW, _BAKED, _POSE = (0.35, 0.7, 1.0), (1.0, 0.8, 0.15), (1.0, 1.0, 1.0)
_FLIP, _GIMBAL = (1.0, 0.3, 0.3), (0.95, 0.5, 1.0)
_TICK = 0.09
"""As a share of the way from the origin to the tip."""
_STALE_ALPHA = 0.3
_DIAMOND = ((6, 0), (0, 6), (0, 6), (-6, 0), (-6, 0), (0, -6), (0, -6), (6, 0))
_CROSS = ((-7, -7), (7, 7), (-7, 7), (7, -7))
_RING = joined_up(9 * np.array([(np.cos(angle), np.sin(angle)) for angle in np.linspace(0, 2 * np.pi, 17)])).tolist()
_MOST_NAMED_FAULTS = 12

_Word = tuple[Floats, str, Color]


def draw(context: Context, shown: Shown) -> None:
    """Draw the trails. They are faint while an edit has outdated them."""
    alpha, playhead = _STALE_ALPHA if shown.is_stale else 1.0, np.array([context.scene.frame_float])
    for trail in shown.trails:
        if trail.now.moves:
            _draw_path(context, trail.now, trail.poses, _NOW, -_TICK, alpha)
            draw_lines(_strokes(trail.now.at(playhead), 0, 1), _NOW, 1.5, alpha)
        if trail.baked:
            _draw_path(context, trail.baked, trail.baked_poses, _BAKED, _TICK, alpha)
        for is_gimbal, shape, color in ((False, _CROSS, _FLIP), (True, _RING, _GIMBAL)):
            draw_lines(facing_view(context, _faults(trail, gimbal=is_gimbal).tips, shape), color, 3, alpha)
    if shown.trails:
        words = [word for trail in shown.trails for word in _fault_names(trail)][:_MOST_NAMED_FAULTS]
        draw_words(context, [*_path_names(shown.trails[0], shown.method), *words], alpha)


def _draw_path(context: Context, path: Path, poses: Floats, color: Color, tick: float, alpha: float) -> None:
    draw_lines(joined_up(path.tips), color, 2, alpha)
    draw_lines(_strokes(path.on_frames(), 1, 1 + tick), color, 1.5, alpha)
    if len(poses) < len(path.on_frames().times) / 2:  # where every frame is keyed, none stands out
        draw_lines(facing_view(context, path.at(poses).tips, _DIAMOND), _POSE, 2, alpha)


def _strokes(path: Path, start: float, end: float) -> Floats:
    return np.stack([path.out_to(start), path.out_to(end)], axis=1).reshape(-1, 3)


def _faults(trail: Trail, *, gimbal: bool) -> Path:
    return trail.now.at(np.array([frame for frame, kind in trail.faults if (kind == "GIMBAL") == gimbal], float))


def _fault_names(trail: Trail) -> list[_Word]:
    flips, locks = (_faults(trail, gimbal=is_gimbal).out_to(1.2) for is_gimbal in (False, True))
    return [*((point, "Flip", _FLIP) for point in flips), *((point, "Gimbal", _GIMBAL) for point in locks)]


def _path_names(trail: Trail, method: str) -> list[_Word]:
    middle = len(trail.now.times) // 2
    if trail.is_overruled:
        return [(trail.now.out_to(1.25)[middle], "No preview under constraints", _BAKED)]
    if trail.baked is None:
        return []
    name = next(label for identifier, label, _, _ in METHODS if identifier == method)
    now = [(trail.now.out_to(0.76)[middle], "Now", _NOW)] if trail.now.moves else []
    return [(trail.baked.out_to(1.25)[middle], name, _BAKED), *now]
