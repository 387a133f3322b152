"""Clips that another object plays too, or may own: converting them must not break them for that one."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ... import rotmath
from ...curves.channels import Channels, distinct
from ...curves.forms import rotation_form
from ...errors import Obstacle
from ...jobs.animation import Rotation
from ...jobs.changes import Change, Figures, Verdict, overruled
from ...jobs.job import Job
from ...jobs.requests import Edit, Rewrite
from ...messages import Message
from ...scene.clips.actions import namesakes
from ...scene.clips.clip import Clip
from ...scene.objects.targets import Target, delta_property, label, rotation_property


@dataclass(frozen=True)
class _Offer:
    """The new curves with which one target would replace a rotation in a clip."""

    target: Target
    clip: Clip
    rewrite: Rewrite
    edit: Edit

    @property
    def is_delta(self) -> bool:
        return self.edit.name.startswith("delta_")


class Sharing:
    """Settles, once the curves are fitted, who writes each shared rotation and whether its old curves stay."""

    def __init__(self, job: Job, changes: Mapping[Target, Change]) -> None:
        self._animation, self._tolerance, self._force = job.animation, job.precision.angle, bool(job.force)
        self._changes, self._skipped = dict(changes), dict[Target, Obstacle]()
        self._played_alike: dict[tuple[Channels, Rewrite, str], bool] = {}

    def settled(self) -> dict[Target, Verdict]:
        """Put new curves beside the old where others need those. Where even that breaks a clip, skip its targets."""
        while self._skip_clashes():  # a skipped target stays in its mode, which may make for new clashes
            pass
        for offers in self._by_rotation():
            if offers[0].clip in self._animation.owners.claims:
                self._settle_unassigned(offers)
            elif offers[0].target.bone and offers[0].clip.editable:
                self._settle_shared(offers)
        return {**self._changes, **self._skipped}

    def _settle_unassigned(self, offers: list[_Offer]) -> None:
        offer, *others = offers
        for other in others:
            self._amend(other, None)
        claim, target = self._animation.owners.claims[offer.clip], offer.target
        adopted = (self._adopted(rival, offer) for rival in self._staying(namesakes(target, claim.owners)))
        anyone = [obj for obj in self._animation.index.objects if not obj.library] if claim.weak else claim.owners
        keeps_old = bool(claim.weak and target.bone) or self._need_old_curves(namesakes(target, anyone), offer)
        self._amend(offer, next(filter(None, adopted), offer.edit), keeps_old=keeps_old)

    def _settle_shared(self, offers: list[_Offer]) -> None:
        """Rigs go on sharing a clip, if those that stay in their mode play it as before."""
        offer = offers[0]
        staying = self._staying(namesakes(offer.target, self._animation.index.users(offer.clip)))
        if not staying or any(self._animation.mode_channels(other, offer.clip).keyed for other in staying):
            return
        adopted = [self._adopted(other, offer) for other in staying if other.rotation_property == offer.edit.name]
        if all(adopted):
            edit = replace(next(filter(None, adopted), offer.edit), unnoticed=True)
            for each in (each for each in offers if each.edit.curves is offer.edit.curves):
                self._amend(each, edit, keeps_old=self._need_old_curves(staying, offer))

    def _adopted(self, other: Target, offer: _Offer) -> Edit | None:
        """If another object plays this very motion in the new mode already, its curves in place of the fit."""
        theirs = self._rotation_of(other, offer)
        if (
            theirs is None
            or theirs.modes != (self._mode_after(offer.target),)
            or theirs.muted
            or None in theirs.channels.curves
        ):
            return None
        error = _difference(offer.rewrite.old, theirs.channels)
        return replace(offer.edit, curves=theirs.channels.keyed, error=error) if error <= self._allowed(offer) else None

    def _amend(self, offer: _Offer, edit: Edit | None, *, keeps_old: bool = False, note: str = "") -> None:
        if edit and keeps_old and edit.name not in edit.replaces:
            edit = replace(edit, replaces=())
            note = Message("'{}' keeps its old curves too, as another object may need them.", offer.clip.name)
        change = self._changes[offer.target]
        edits = [each for each in (edit if old is offer.edit else old for old in change.edits) if each]
        figures = change.figures + Figures(error=edit.error if edit else 0.0, notes=(note,) if note else ())
        self._changes[offer.target] = replace(change, edits=edits, figures=figures)

    def _allowed(self, offer: _Offer) -> float:
        return max(self._tolerance, offer.edit.error)

    def _rotation_of(self, target: Target, offer: _Offer) -> Rotation | None:
        return self._animation.rotation(target, offer.clip, delta=offer.is_delta)

    def _staying(self, targets: list[Target]) -> list[Target]:
        return [each for each in targets if each not in self._changes]

    def _need_old_curves(self, others: list[Target], offer: _Offer) -> bool:
        return any(self._property_after(other, offer) in offer.rewrite.replaces for other in others)

    def _by_rotation(self) -> list[list[_Offer]]:
        """The offers for each property of each clip, the likeliest owner's first."""
        found = defaultdict(list)
        for target, change in self._changes.items():
            for edit in change.edits:
                if edit.rewrite and edit.clip:
                    found[edit.clip, target.path(edit.name)].append(_Offer(target, edit.clip, edit.rewrite, edit))
        for (clip, _), offers in found.items():
            if claim := self._animation.owners.claims.get(clip):
                offers.sort(key=lambda offer: offer.target.object != claim.owners[0])
        return list(found.values())

    def _skip_clashes(self) -> bool:
        """Skip the targets of the clips that cannot serve all who may own them, and say whether there were any."""
        clashes = []
        for offers in self._by_rotation():
            claim, first = self._animation.owners.claims.get(offers[0].clip), offers[0]
            rivals = namesakes(first.target, claim.owners) if claim else []
            if rival := next((rival for rival in rivals if not self._suits(rival, first)), None):
                clashes += [(offer, rival if rival != offer.target else first.target) for offer in offers]
        for offer, rival in clashes:
            self._leave(offer, rival)
        return bool(clashes)

    def _leave(self, offer: _Offer, rival: Target) -> None:
        target, name = offer.target, offer.clip.name
        if target in self._skipped:
            self._skipped[target].left_clips += (name,)
            return
        reason = Message(
            "The unassigned action '{}' may belong to '{}' instead, and in {} it cannot play on both. "
            "Include it if it belongs here, or stash it on its owner.",
            name,
            rival.object.name,
            label(self._mode_after(target)),
        )
        if self._force:
            self._amend(offer, None, note=overruled(reason, code="UNCLEAR_OWNER", force=True))
            change = self._changes[target]
            self._changes[target] = replace(
                change, request=replace(change.request, left_clips=(*change.request.left_clips, name))
            )
        else:
            del self._changes[target]
            self._skipped[target] = Obstacle(reason, code="UNCLEAR_OWNER", can_force=True, left_clips=(name,))

    def _mode_after(self, target: Target) -> str:
        return (target in self._changes and self._changes[target].new_mode) or target.mode

    def _property_after(self, target: Target, offer: _Offer) -> str | None:
        return (delta_property if offer.is_delta else rotation_property)(self._mode_after(target))

    def _suits(self, rival: Target, offer: _Offer) -> bool:
        """Whether a rival would still play its rotation, with the offered curves in the clip."""
        if self._property_after(rival, offer) != offer.edit.name or not (before := self._rotation_of(rival, offer)):
            return True
        key = before.channels, offer.rewrite, self._mode_after(rival)
        if key not in self._played_alike:
            form = rotation_form(self._mode_after(rival))
            after = Channels(form, tuple(offer.edit.curves), np.array(form.identity))
            # The rival's curves may be an earlier conversion of these, with an error of their own.
            self._played_alike[key] = _difference(before.channels, after) <= 2 * self._allowed(offer)
        return self._played_alike[key]


def _difference(one: Channels, other: Channels) -> float:
    """The largest angle between two rotations, at their keys and between them."""
    keys = distinct(one.keyed_times, other.keyed_times)
    times = np.interp(np.arange(0, len(keys) - 0.9, 0.125), np.arange(len(keys)), keys)
    return float(rotmath.angle_between(one.poses(times), other.poses(times)).max())
