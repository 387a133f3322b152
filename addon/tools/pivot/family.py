"""Parents and children among the targets: each must move once, whether on its own or carried along."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...curves.arrays import Floats
from ...errors import Obstacle
from ...jobs.job import Job
from ...jobs.requests import Request
from ...messages import Message
from ...scene.clips.actions import ActionIndex
from ...scene.objects.hierarchy import ancestors, carriers, generations, is_constrained
from ...scene.objects.spaces import States, parenting_constraints, transformed
from ...scene.objects.targets import Target
from .group import Group
from .pivot_travel import Travel
from .place import Look


def split_by_family(job: Job, group: Group, look: Look) -> Iterator[Group | dict[Target, Request | Obstacle]]:
    """Groups in which no target carries another, parents first; and the targets that are carried, with a note.

    Apply each before asking for the next: whether a child has to move depends on what became of its parent.
    """
    moved: set[Target] = set()
    for generation in generations(group.targets):
        alone = []
        carried: dict[Target, Request | Obstacle] = {}
        for number in generation:
            target = group.targets[number]
            if not (chain := _chain_to(moved, target)):
                if holders := moved & set(carriers(target)):
                    carried[target] = _half_held(holders.pop())
                else:
                    alone.append(number)
            elif joint := _loose_joint(chain, turns=group.move.turns):
                yield _catching_up(group.only([number]), joint, look)
            else:
                carried[target] = Request(notes=[_carried_note(job.index, chain)])
        if alone:
            yield group.only(alone)
        if carried:
            yield carried
        moved.update(job.going_ahead(group.targets[number] for number in generation))


def _chain_to(moved: set[Target], target: Target) -> list[Target]:
    """The target and its ancestors up to the nearest that has moved, if any has."""
    chain = [target]
    for ancestor in ancestors(target):
        chain.append(ancestor)
        if ancestor in moved:
            return chain
    return []


def _half_held(holder: Target) -> Obstacle:
    return Obstacle(
        Message(
            "It follows '{}' only in part or at times, so no one change suits it. Use Bake Playback on it first.",
            holder.owner.name,
        ),
        code="CONSTRAINT",
        bake=True,
    )


def _carried_note(index: ActionIndex, chain: list[Target]) -> str:
    if any(is_constrained(index, link) and not parenting_constraints(link) for link in chain[:-1]):
        return Message("It moves with '{}', as far as constraints allow.", chain[-1].owner.name)
    return Message("It moves with '{}'.", chain[-1].owner.name)


def _loose_joint(chain: list[Target], *, turns: bool) -> Target | None:
    """The highest link that takes only its position from the move, and so leaves all below it unturned or unscaled."""
    leader = chain[-1]

    def is_loose(link: Target) -> bool:
        if link.bone is None:
            loose_types = ("VERTEX",) if turns else ("VERTEX", "VERTEX_3")
            return link.object.parent is not None and link.object.parent_type in loose_types
        if link.bone.parent is None or leader.bone is None or leader.object != link.object:
            return False  # the move of a whole armature reaches every bone
        return not link.bone.bone.use_inherit_rotation if turns else link.bone.bone.inherit_scale.startswith("NONE")

    return next(filter(is_loose, reversed(chain[:-1])), None)


def _catching_up(group: Group, joint: Target, look: Look) -> Group:
    """The joint has been taken to the right place, so what is left for the target is the same move about the joint."""
    states = look([group.targets[0], joint])
    group = replace(group, states=states[:1])
    if group.about_origins or (joint.bone and joint == group.targets[0]):
        travel = replace(group.travel, anchor=None)
        return replace(group, pivots=group.states.frame[..., 3], travel=travel, about_origins=True)
    if joint.bone is None:
        return replace(group, pivots=_parent_vertex(joint, states[1:]), travel=Travel(rides_parent=True))
    travel = replace(group.travel, anchor=joint, offset=np.zeros(3))
    return replace(group, pivots=states.world[1:, :, 3], travel=travel)


def _parent_vertex(child: Target, states: States) -> Floats:
    obj = child.object
    location = obj.matrix_parent_inverse.inverted_safe().translation - obj.delta_location
    return transformed(states.placement, np.array(location))
