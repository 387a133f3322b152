"""Tell what has been done to handles and interpolation: set as on any key, or shaped by hand."""

from dataclasses import dataclass

import numpy as np

from ..curves.arrays import Bools, Floats
from ..curves.keys import Handle, Interpolation
from .columns import LEFT, RIGHT, Columns, is_manual
from .matching import NEW
from .poses import POSE, Recognized

_STILL = 1e-4
"""A handle that has moved by less has only been rounded."""


@dataclass(frozen=True, eq=False)
class Styles:
    """An entry for each present column."""

    interpolated: Bools
    """Whether it was given another interpolation."""
    retyped: Bools
    """Whether all its channels were given another type of handle."""
    shaped: Bools
    """For its left and its right side, whether a handle that plays was changed in any other way."""
    factor: Floats
    """By which its handles were scaled in time. Negative if they were mirrored."""


def styles_of(keys: Recognized) -> Styles:
    """Compare each column with its origin."""
    if _are_as_written(keys):
        count = len(keys.new)
        return Styles(np.zeros(count, bool), np.zeros(count, bool), np.zeros((count, 2), bool), np.ones(count))
    interpolated, way = _interpolated(keys), np.where(_runs_backward(keys), -1, 1)
    retyped, shaped, factor = _handles(keys, way)
    if shaped.any():  # a pose that was slid past its neighbor runs backward too, and is not mirrored
        other_retyped, other_shaped, other_factor = _handles(keys, -way)
        fits = shaped.any(axis=1) & ~other_shaped.any(axis=1) & ~other_retyped
        retyped[fits], shaped[fits], factor[fits] = False, False, other_factor[fits]
    played = _playing(keys.old)[keys.origin]  # Blender may have put any other handle elsewhere as it was written
    shaped &= _playing(keys.new) & np.where(factor[:, None] < 0, played[:, ::-1], played)
    if not (keys.origin[keys.span == POSE] == NEW).any():  # or else its key has been slid, and makes another pose
        lost = (keys.old.keyed[keys.origin] & ~keys.new.keyed).any(axis=1) & ~keys.new.generated
        shaped[lost & (keys.origin != NEW) & ~keys.damaged] = True
    if interpolated.any():  # a recipe or a twin has one interpolation for all channels
        is_split = interpolated & (
            np.nanmin(keys.new.interpolation, axis=1) < np.nanmax(keys.new.interpolation, axis=1)
        )
        shaped[is_split, RIGHT], interpolated[is_split] = True, False
    # What was set on all keys shows only on those that were otherwise.
    if interpolated.any() and is_uniform(keys.new.interpolation):
        interpolated[:] = True
    if retyped.any() and is_uniform(keys.new.handle_types):
        retyped[:] = True
    return Styles(interpolated, retyped, shaped, factor)


def is_uniform(numbers: Floats) -> bool:
    """Whether all keys have the same."""
    return bool(np.nanmin(numbers) == np.nanmax(numbers))


def _are_as_written(keys: Recognized) -> bool:
    """Whether no pose is mirrored, and each key has the styles and the handles of its origin, as after most edits."""
    old, new, origin, poses = keys.old, keys.new, keys.origin, keys.poses.origin
    if origin.min() == NEW or (poses[1:] <= poses[:-1]).any() or (old.keyed[origin] != new.keyed).any():
        return False
    if (np.abs(new.looks - old.looks[origin]) > 0).any():
        return False
    return not (np.abs(new.handles - old.handles[origin])[is_manual(new.handle_types)] > _STILL).any()


def _interpolated(keys: Recognized) -> Bools:
    """Blender gives a new key the interpolation of the one before, or at the start of the one after."""
    now, was = keys.new.style, keys.old.style[keys.origin]
    differs = np.abs(now - was) > 1e-6
    changed = (differs[..., 0] | (differs.any(axis=2) & (now[..., 0] > Interpolation.BEZIER))).any(axis=1)
    if (is_new := keys.origin == NEW).any():
        beside = np.abs(np.arange(len(now)) - 1).clip(max=len(now) - 1)
        changed = np.where(is_new, (np.abs(now[..., 0] - now[beside, :, 0]) > 0).any(axis=1), changed)
    return np.asarray(changed)


def _runs_backward(keys: Recognized) -> Bools:
    steps = np.where((keys.origin[1:] == NEW) | (keys.origin[:-1] == NEW), 0, np.diff(keys.origin))
    links = (steps == 1).astype(int) - (steps == -1)
    return np.asarray(np.append(links, 0) + np.append(0, links) < 0)


def _handles(keys: Recognized, way: Floats) -> tuple[Bools, Bools, Floats]:
    """See `Styles`, if each column was mirrored or not as `way` says."""
    now, types = keys.new.handles, keys.new.handle_types
    was, old_types = keys.old.handles[keys.origin], keys.old.handle_types[keys.origin]
    if (back := way < 0).any():
        was[back], old_types[back] = was[back][:, :, ::-1] * (-1, 1), old_types[back][:, :, ::-1]
    is_known = (keys.origin != NEW) & ~keys.damaged & ~keys.replaced
    manual = is_manual(types) & ~np.isnan(old_types) & is_known[:, None, None]

    # Writing fixes automatic handles where they must not move, so that is no sign of an edit.
    other_type = (np.abs(types - old_types) > 0) & (is_manual(old_types) | ~manual) & is_known[:, None, None]
    retyped = other_type.any(axis=(1, 2))
    if retyped.any():
        highest = np.nanmax(types, axis=1)
        retyped &= (np.nanmin(types, axis=1) == highest).all(axis=1)
        manual &= ~(retyped[:, None] & (highest != Handle.FREE))[:, None]

    moved = _differs(keys, was, now) & manual
    factor: Floats = np.ones(len(now))
    if moved.any():
        factor = _scaled_by(keys, was, manual)
        moved &= ~((factor != 1) | _left_behind(keys, was, manual))[:, None, None] & ~_shortened(keys, was)
    return retyped, (moved | (other_type & ~is_manual(types) & ~retyped[:, None, None])).any(axis=1), factor * way


def _differs(keys: Recognized, was: Floats, now: Floats) -> Bools:
    """By more than the rounding of float32, which Blender magnifies when it aligns one handle to the other."""
    size = np.stack(np.broadcast_arrays(keys.new.times[:, None], keys.new.values), axis=-1)[:, :, None]
    return np.asarray((np.abs(now - was) > 1e-3 * np.abs(was) + _STILL + 1e-6 * np.abs(size)).any(axis=-1))


def _scaled_by(keys: Recognized, was: Floats, manual: Bools) -> Floats:
    """The Graph Editor scales the handles with the keys, and the Dope Sheet does not."""
    now = keys.new.handles
    before, after = (np.where(manual, np.abs(each[..., 0]), 0).sum(axis=(1, 2)) for each in (was, now))
    factor = np.where(before > 0, after / np.maximum(before, 1e-12), 1)
    scaled = was * np.column_stack([factor, np.ones(len(factor))])[:, None, None]
    moved = np.pad(keys.new.times != keys.old.times[keys.origin], 1)
    explains = (moved[:-2] | moved[1:-1] | moved[2:]) & ~(_differs(keys, scaled, now) & manual).any(axis=(1, 2))
    return np.where(explains & (np.abs(factor - 1) > 1e-4), factor, 1)


def _left_behind(keys: Recognized, was: Floats, manual: Bools) -> Bools:
    """A script that sets a key's `co` does not take its handles along."""
    shift = keys.new.times - keys.old.times[keys.origin]
    by = np.stack(np.broadcast_arrays(shift[:, None], keys.new.values - keys.old.values[keys.origin]), axis=-1)
    stayed = (np.abs(by[:, :, None]) > 1e-4) & (np.abs(keys.new.handles + by[:, :, None] - was) < 1e-4)
    return np.asarray((stayed.any(axis=-1) & manual).any(axis=(1, 2)))


def _shortened(keys: Recognized, was: Floats) -> Bools:
    """Keying beside a key shortens its handle, and keeps the slope."""
    now, is_new = keys.new.handles, np.pad(keys.origin == NEW, 1)
    beside_new = np.column_stack([is_new[:-2], is_new[2:]])[:, None]
    along = was * (now[..., :1] / np.where(was[..., :1] == 0, 1, was[..., :1]))
    return np.asarray(beside_new & ~_differs(keys, along, now))


def _playing(columns: Columns) -> Bools:
    curved = ((columns.interpolation == Interpolation.BEZIER) | ~columns.keyed).any(axis=1)
    playing = np.zeros((len(curved), 2), bool)
    playing[1:, LEFT] = playing[:-1, RIGHT] = curved[:-1]
    return playing
