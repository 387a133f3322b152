"""An armature object stands for itself and not for its bones. That is easy to miss, so a report must say it."""

from bpy.types import Action, Object

from ..report import Report
from ..scene.objects.targets import ROTATION_PROPERTIES, Target, whole_armatures, with_bones
from .animation import Animation
from .reporting import note

_TRANSFORM = ("location", *ROTATION_PROPERTIES, "delta_rotation_euler", "delta_rotation_quaternion", "scale")


def with_all_bones(targets: list[Target]) -> list[Target]:
    """The targets and all bones of their armatures. An armature object stays where it has keys of its own."""
    rigs = _rigs(targets)
    keyed = _animated([Target(rig) for rig in rigs], rigs, None)
    return [*keyed, *whole_armatures(targets)] or targets


def tell_of_bones_left_out(report: Report, targets: list[Target], actions: set[Action] | None = None) -> Report:
    """Enter the animated bones that are no targets, though their armature object is. Returns the same report."""
    rigs, chosen = _rigs(targets), set(targets)
    others = [target for target in with_bones(rigs) if target not in chosen]
    for target in _animated(others, rigs, actions):
        report.bones_left_out.setdefault(target.object.name, []).append(target.owner.name)
    for result in report.results:
        if result.bone is None and result.object in report.bones_left_out:
            note(result, "Its animated bones were left out. Turn on Whole Armatures, or select them in Pose Mode.")
    return report


def _rigs(targets: list[Target]) -> list[Object]:
    return [target.object for target in targets if not target.bone and target.object.pose]


def _animated(targets: list[Target], rigs: list[Object], actions: set[Action] | None) -> list[Target]:
    if not targets:
        return []
    animation = Animation(with_bones(rigs))
    paths: dict[Object, set[str]] = {rig: set() for rig in rigs}
    for rig in rigs:
        for clip in animation.clips(rig):
            if actions is None or clip.action in actions:
                paths[rig].update(animation.index.paths(clip))
    return [target for target in targets if not paths[target.object].isdisjoint(map(target.path, _TRANSFORM))]
