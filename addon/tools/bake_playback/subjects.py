"""Which targets have something to bake, and what."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from ...errors import NothingToDo, Obstacle
from ...jobs.changes import verdict_of
from ...playback.faults import Faults
from ...scene.clips.actions import ActionIndex
from ...scene.objects.spaces import require_posed
from ...scene.objects.targets import PARTS, Part, Target
from . import layers
from .sources import Source, solved_together, sources_of


@dataclass(frozen=True)
class Subject:
    """A target that does not play its own plain keys."""

    target: Target
    sources: tuple[Source, ...]
    animated: frozenset[Part]
    """The parts whose channels a driver, a modifier or the NLA sets."""
    chain: frozenset[Target]
    """The bones that IK solves together with it. They are baked all or none."""

    @property
    def is_overruled(self) -> bool:
        """Whether it may be elsewhere than its channels say."""
        return bool(self.chain) or any(source.overrules for source in self.sources)


def with_chains(targets: list[Target]) -> list[Target]:
    """The targets, and the other bones of their IK chains, which muting the constraint would leave limp."""
    chains = _chains(ActionIndex(), targets)
    mates = {mate for target in targets for mate in chains.get(target, ())} - set(targets)
    return [*targets, *sorted(mates, key=lambda mate: (mate.object.name, mate.owner.name))]


def survey(index: ActionIndex, targets: Collection[Target]) -> dict[Target, Subject | Obstacle | NothingToDo]:
    """What there is to bake of each target."""
    chains = _chains(index, targets)
    faults = Faults()
    found = {target: verdict_of(_subject, index, faults, target, chains.get(target, frozenset())) for target in targets}
    for obj in {target.object for target in targets}:
        own = [target for target, each in found.items() if target.object == obj and isinstance(each, Subject)]
        if obstacle := verdict_of(layers.require_pushable, index, obj, own):
            found.update(dict.fromkeys(own, obstacle))
    return found


def _subject(index: ActionIndex, faults: Faults, target: Target, chain: frozenset[Target]) -> Subject:
    sources, animated = sources_of(index, target), layers.layered_parts(index, target)
    if not (sources or animated or chain):
        raise NothingToDo("It plays only its own keys, so there is nothing to bake.")
    target.require_editable()
    if target.object.override_library and Source("BODY") in sources:
        raise Obstacle(
            "It is a rigid body on a library override, where Animated would be off again after reopening. "
            "Make the object local, or bake it in its own file.",
            code="LINKED",
        )
    require_posed(target)
    layers.require_whole_stack(target.object)
    faults.require_none([target])
    if layers.is_mixed(target.object):  # the action becomes a strip, which the new keys cover
        sources = [source for source in sources if source.kind != "MODIFIER"]
    names = {source.name for source in sources if source.kind in ("DRIVER", "MODIFIER")}
    animated |= {part for part in PARTS if target.property_of(part) in names}
    return Subject(target, tuple(sources), frozenset(animated), chain)


def _chains(index: ActionIndex, targets: Iterable[Target]) -> dict[Target, frozenset[Target]]:
    rigs = {target.object for target in targets if target.bone}
    chains = [frozenset(chain) for rig in rigs for chain in solved_together(index, rig)]
    return {link: chain for chain in chains for link in chain}
