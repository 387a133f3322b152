"""Time Refresh and Auto Update after one column of poses has been slid."""

from collections.abc import Callable
from statistics import median
from time import process_time

import bpy
import numpy as np
from bpy.types import Object

from rotation_tools import api, register, unregister

from . import shots
from .release import at_release

BONES, WHOLE_RIG, FEW, MANY, NUDGES = 30, 300, 10, 100, 3
Row = tuple[str, str, str, str]


def figures() -> list[Row]:
    """Rows of what was measured, our figure, the peer's, and the ratio."""
    (convert, few), (_, many) = convert_and_refresh(FEW), convert_and_refresh(MANY)
    released = at_release(__name__, "convert_and_refresh", FEW) or ()
    what = f"Refresh after a column is slid: {BONES} bones"
    return [
        (f"{what}, {FEW} poses", _ms(few), f"Convert {_ms(convert)}", f"{few / convert:.2f} of its time"),
        *(
            (f"{what}, {FEW} poses", _ms(few), f"010614b's {name} {_ms(peer)}", f"{few / peer:.2f} of its time")
            for name, peer in zip(("Convert", "Refresh"), released, strict=False)
        ),
        (f"{what}, {MANY} poses", _ms(many), f"{FEW} poses {_ms(few)}", f"{many / few:.2f} of its time"),
        _auto_update(),
    ]


def convert_and_refresh(poses: int) -> tuple[float, float]:
    """The seconds that each takes."""
    converts = []
    for _ in range(NUDGES if poses == FEW else 1):
        rig = posed_rig(BONES, poses)
        converts.append(_seconds(lambda: api.convert(rig, "QUATERNION", whole_armatures=True)))  # noqa: B023
    refreshes = []
    for number in range(NUDGES):
        slide_column(rig, 3 + number)
        refreshes.append(_seconds(lambda: api.refresh(rig, sources=False)))
    return median(converts), median(refreshes)


def _auto_update() -> Row:
    from rotation_tools.ui.tools.refresh import auto_update  # which the release may not have

    rig = posed_rig(WHOLE_RIG, FEW, ("location", "rotation_euler", "scale"))
    api.convert(rig, "QUATERNION", whole_armatures=True)
    register()
    auto_update.start()
    try:
        slide_column(rig, 4)
        steps, is_due = [], True
        while is_due:
            start = process_time()
            is_due = auto_update.catch_up(auto_update.STEP)
            steps.append(process_time() - start)
    finally:
        unregister()
    assert not api.refresh(rig, dry_run=True).done
    what = f"Longest that Auto Update holds the window: {WHOLE_RIG} bones"
    return what, _ms(max(steps)), f"all {len(steps)} steps {_ms(sum(steps))}", f"{max(steps) / sum(steps):.3f} of that"


def posed_rig(bones: int, poses: int, names: tuple[str, ...] = ("rotation_euler",)) -> Object:
    """Chains of ten bones, with a seeded Euler pose every twelve frames."""
    rig, rng = shots.chains(bones), np.random.default_rng(0)
    for bone in rig.pose.bones:
        bone.rotation_mode = "XYZ"
        for number, angles in enumerate(rng.uniform(-1, 1, (poses, 3))):
            bone.rotation_euler = angles
            for name in names:
                bone.keyframe_insert(name, frame=1 + 12 * number)
    return rig


def slide_column(rig: Object, pose: int) -> None:
    """Slide a pose of all bones by two frames, over any in-between there, as the Dope Sheet does."""
    frame = 1 + 12 * pose
    for _, fcurve in shots.rotation_curves():
        for key in [key for key in fcurve.keyframe_points if key.co.x == frame + 2]:
            fcurve.keyframe_points.remove(key)
        next(key for key in fcurve.keyframe_points if key.co.x == frame).co_ui.x += 2
        fcurve.update()
    rig.animation_data.action.update_tag()
    bpy.context.view_layer.update()


def _seconds(work: Callable[[], object]) -> float:
    start = process_time()
    work()
    return process_time() - start


def _ms(seconds: float) -> str:
    return f"{seconds * 1000:.0f} ms"
