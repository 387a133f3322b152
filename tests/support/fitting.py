"""Run the fitter on an object's curves, and hand its keys to Blender."""

import numpy as np

import stage
from rotation_tools.curves.channels import Channels
from rotation_tools.curves.forms import rotation_form
from rotation_tools.curves.motion import each
from rotation_tools.fitter import fit
from rotation_tools.scene.clips.fcurves import read

TOLERANCE = np.radians(0.1)


def channels_of(owner):
    form = rotation_form(owner.rotation_mode)
    return Channels(form, tuple(map(read, stage.curves(owner))), np.array(form.identity))


def fitted(owner, mode, tolerance=TOLERANCE, **manner):
    channels, form = channels_of(owner), rotation_form(mode)
    start = np.array(form.identity)
    track = channels.bare_track(start) if manner.get("noisy") else channels.track(*channels.keyed_times[[0, -1]], start)
    (result,) = fit(each([channels.poses]), [track], form, tolerance, **manner)
    return result


def curves_apart(a, b, times):
    """The largest angle between two objects by Blender's own F-Curves, which is quicker than playing the scene."""

    def poses(owner):
        values = [[fcurve.evaluate(time) for time in times.tolist()] for fcurve in stage.curves(owner)]
        return rotation_form(owner.rotation_mode).poses(np.transpose(values))

    return rotation_form("QUATERNION").distance(poses(a), poses(b)).max()


def keyed_like(result, mode):
    """A new object with the keys of a fit."""
    obj = stage.animate(stage.empty("Fitted", mode), {0: (0, 0, 0)})
    for fcurve, curve in zip(stage.curves(obj), result.curves, strict=True):
        points = fcurve.keyframe_points
        points.add(len(curve) - 1)
        for name in ("handle_left_type", "handle_right_type"):
            points.foreach_set(name, [0] * len(curve))
        points.foreach_set("interpolation", curve.interpolation.tolist())
        points.foreach_set("easing", curve.ease.tolist())
        points.foreach_set("co", np.column_stack([curve.times, curve.values]).ravel())
        points.foreach_set("handle_left", curve.left.ravel())
        points.foreach_set("handle_right", curve.right.ravel())
    return obj
