"""The poses that no clip plays: those that are captured, and the one that shows under a parent's unkeyed change."""

from contextlib import suppress

import numpy as np

from ...errors import Obstacle
from ...jobs import reporting
from ...jobs.changes import Figures
from ...jobs.keyable import active_channels
from ...scene.objects import captures
from ...scene.objects.targets import PARTS
from ...scene.timeline import current_frame
from .transfer import Pose, Transfer


class Unplayed:
    """Made before an object's parent changes, and brought along afterward."""

    def __init__(self, transfer: Transfer) -> None:
        self._transfer, target, now = transfer, transfer.target, current_frame()
        self._played = transfer.matrices(np.clip([now], *transfer.frames))[0]
        self._pose = {part: target.form(part).poses(target.values(target.property_of(part))) for part in PARTS}
        first, last = transfer.frames
        self._shown = transfer.shown() if transfer.is_steady or first <= now <= last else self._played

    def bring_along(self) -> None:
        """For an object that has got its new parent."""
        self._rebase_captures()
        self._hold_in_place()

    def _rebase_captures(self) -> None:
        """Each recalls the same place as before, with the parents as they play at the present frame."""
        transfer = self._transfer
        with suppress(Obstacle):  # poses that cannot be read stay as they are
            if poses := captures.load(transfer.target):
                for numbers in poses.values():
                    own: Pose = {"location": numbers[:3], "rotation": numbers[3:7], "scale": numbers[7:10]}
                    for part, new in transfer.carried(self._played, own).items():
                        own[part][:] = new
                captures.store(transfer.target, poses, transfer.job.writer)

    def _hold_in_place(self) -> None:
        """Make up for the parents' unkeyed changes with one of its own, so that the next frame drops them all."""
        transfer, job, target = self._transfer, self._transfer.job, self._transfer.target
        played, shown = (transfer.carried(matrix, self._pose) for matrix in (self._played, self._shown))
        values = {}
        for part in PARTS:
            form, old = target.form(part), active_channels(job.index, target, part)
            tolerance = transfer.precision.in_channels(part, transfer.reach)
            if form.distance(played[part], shown[part]) <= tolerance:
                continue
            if not all(old.curves):  # a value that no key puts back would stay, and spoil the motion
                note = (
                    "Its old or its new parent has a change that is not keyed, so it shows elsewhere for now. "
                    "It plays as before once the frame changes."
                )
                reporting.measured(job.results[target], Figures(notes=(note,), has_side_effects=True))
                return
            values[target.property_of(part)] = form.nearest(shown[part], old.rest)
        for name, new in values.items():
            job.writer.set(target.owner, name, new)
