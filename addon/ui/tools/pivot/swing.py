"""The pose in which a turn ends, shown during a drag and taken back after it."""

from typing import Any

import numpy as np
from mathutils import Quaternion

from .... import api
from ....curves.arrays import Floats
from ....jobs.locks import with_locks
from ....scene.objects.targets import Owner, Part, Target
from ....scene.writing.transaction import Transaction
from ...hints import Context, Values
from . import arguments
from .carrying import note_other_parent
from .hinge import mounts_of, states_of, turned

_ANY_ANGLE = 0.5


class Swing:
    """Asks `api` once who moves, and who is carried or skipped. After that a step is a few sums on arrays."""

    def __init__(self, context: Context, options: Any, owners: list[Owner], view: Quaternion | None) -> None:
        targets, frame = [Target(owner) for owner in owners], arguments.start_frame(options)
        self._held = {
            (target, name): getattr(target.owner, name)[:]
            for target in targets
            for name in ("location", target.rotation_property, "scale")
        }
        note_other_parent(context, options)
        mounts = mounts_of(context, options, targets, frame)
        hinges = [mount.hinge(options, view) for mount in (mounts if options.pivot_type == "ORIGIN" else mounts[:1])]
        self.hinge = hinges[0]
        self._points, self._directions = np.array(hinges).swapaxes(0, 1)
        self._now = states_of(targets, None)
        if frame is not None and options.on_top:
            frame = options.frames[1]
        self._start = (self._now if frame is None else states_of(targets, frame)).frame
        self._targets = targets
        carry = mounts[0].carry
        turn = arguments.place(context, options, carry) | arguments.axis(options, view, carry)
        self.skipped = self._find_who_moves(context, turn)

    def show(self, angle: float) -> None:
        """Pose the targets at an angle from where the turn starts, without keying."""
        locations, rotations = turned(self._start, self._now, self._points, self._directions * angle)
        for numbers in self._turning.values():
            first = self._targets[numbers[0]]
            name = first.rotation_property
            held = np.array([self._held[self._targets[number], name] for number in numbers])
            self._set(numbers, "rotation", name, first.form("rotation").nearest(rotations[numbers], held))
        self._set(self._moving, "location", "location", locations[self._moving])

    def restore(self) -> None:
        """Put the targets back exactly as they were."""
        for (target, name), values in self._held.items():
            if getattr(target.owner, name)[:] != values:
                setattr(target.owner, name, values)

    def _find_who_moves(self, context: Context, turn: Values) -> list[api.Result]:
        with Transaction() as meanwhile:
            meanwhile.set(context.scene.tool_settings, "use_keyframe_insert_auto", False)
            meanwhile.on_undo(self.restore)
            report = api.rotate([target.owner for target in self._targets], angle=_ANY_ANGLE, **turn)
            changed = {key for key, values in self._held.items() if getattr(key[0].owner, key[1])[:] != values}
            meanwhile.roll_back()
        self._turning: dict[str, list[int]] = {}
        for number, target in enumerate(self._targets):
            if (target, target.rotation_property) in changed:
                self._turning.setdefault(target.mode, []).append(number)
        self._moving = [number for number, target in enumerate(self._targets) if (target, "location") in changed]
        return report.skipped

    def _set(self, numbers: list[int], part: Part, name: str, rows: Floats) -> None:
        for number, row in zip(numbers, rows, strict=True):
            target = self._targets[number]
            setattr(target.owner, name, with_locks(target, part, row, np.array(self._held[target, name])).tolist())
