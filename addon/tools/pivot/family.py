"""Parents and children among the targets: each must move once, whether on its own or carried along."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...curves.arrays import Floats
from ...jobs.reporting import note
from ...scene.hierarchy import ancestors, generations, is_constrained
from ...scene.spaces import States, parenting_constraints, transformed
from ...scene.targets import Target
from .job import Job
from .pivot_travel import Carrier
from .place import Look


def split_by_family(job: Job, look: Look) -> Iterator[Job]:
    """Jobs in which no target carries another, parents first.

    Apply each before asking for the next: whether a child has to move depends on what became of its parent.
    """
    moved: set[Target] = set()
    for generation in generations(job.targets):
        alone = []
        for number in (number for number in generation if job.results[number].status == "DONE"):
            chain = _chain_to(moved, job.targets[number])
            if not chain:
                alone.append(number)
            elif joint := _loose_joint(chain, turns=job.move.turns):
                yield _catching_up(job.only([number]), joint, look)
            else:
                note(job.results[number], _carried_note(job, chain))
        if alone:
            yield job.only(alone)
        moved.update(job.targets[number] for number in generation if job.results[number].status == "DONE")


def _chain_to(moved: set[Target], target: Target) -> list[Target]:
    """The target and its ancestors up to the nearest that has moved, if any has."""
    chain = [target]
    for ancestor in ancestors(target):
        chain.append(ancestor)
        if ancestor in moved:
            return chain
    return []


def _carried_note(job: Job, chain: list[Target]) -> str:
    held = any(is_constrained(job.index, link) and not parenting_constraints(link) for link in chain[:-1])
    return f"It moves with '{chain[-1].owner.name}'{', as far as constraints allow' if held else ''}."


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


def _catching_up(job: Job, joint: Target, look: Look) -> Job:
    """The joint has been taken to the right place, so what is left for the target is the same move about the joint."""
    states = look([job.targets[0], joint])
    job = replace(job, states=states[:1])
    if job.about_origins or (joint.bone and joint == job.targets[0]):
        carrier = replace(job.carrier, anchor=None)
        return replace(job, pivots=job.states.frame[..., 3], carrier=carrier, about_origins=True)
    if joint.bone is None:
        return replace(job, pivots=_parent_vertex(joint, states[1:]), carrier=Carrier(rides_parent=True))
    carrier = replace(job.carrier, anchor=joint, offset=np.zeros(3))
    return replace(job, pivots=states.world[1:, :, 3], carrier=carrier)


def _parent_vertex(child: Target, states: States) -> Floats:
    obj = child.object
    location = obj.matrix_parent_inverse.inverted_safe().translation - obj.delta_location
    return transformed(states.placement, np.array(location))
