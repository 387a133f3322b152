"""Fill in the report, the same way for every tool."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from bpy.types import Object

from ..errors import NothingToDo, Obstacle
from ..messages import Message
from ..report import Result
from ..scene.clips import nla
from ..scene.clips.clip import clip_of
from ..scene.objects.targets import Target, find
from ..scene.timeline import scene_range
from .changes import Figures, Verdict


def record(result: Result, target: Target, verdict: Verdict) -> None:
    """Enter what a stage has decided for a target."""
    if isinstance(verdict, Obstacle):
        _skip(result, verdict)
        return
    if isinstance(verdict, NothingToDo):
        reason, *notes = verdict.args
        if not result.keys_after:  # or an earlier stage has changed it
            result.status, result.reason = "UNCHANGED", reason
    else:
        figures, notes = (
            verdict.figures,
            [*verdict.request.notes, *verdict.request.side_effects, *verdict.figures.notes],
        )
        result.has_side_effects |= bool(verdict.request.side_effects)
        if not (result.keys_before or result.keys_after):  # or these are the keys of an earlier stage
            result.keys_before = figures.keys_before
        result.keys_after = figures.keys_after or result.keys_after
        measured(result, replace(figures, notes=()))
        clips = (edit.clip or clip_of(target.object.animation_data) for edit in verdict.edits)
        result.clips = list(dict.fromkeys([*result.clips, *(clip.name for clip in clips if clip)]))
        result.left_clips = list(dict.fromkeys([*result.left_clips, *verdict.request.left_clips]))
    for text in notes:
        note(result, text)


def measured(result: Result, figures: Figures) -> None:
    """Enter errors, notes and side effects."""
    result.error = max(result.error, figures.error)
    result.location_error = max(result.location_error, figures.location_error)
    result.has_side_effects |= figures.has_side_effects
    for text in figures.notes:
        note(result, text)


def fold(result: Result, bone: Result) -> None:
    """Count what has become of a bone toward its armature, for a tool that reports on whole objects."""
    if result.status == "SKIPPED":
        return
    if bone.status == "SKIPPED":
        _skip(result, Obstacle(Message("Bone '{}': {}", bone.bone, bone.reason), code=bone.code))
        return
    result.keys_before += bone.keys_before
    result.keys_after += bone.keys_after
    measured(result, Figures(0, 0, bone.error, bone.location_error, tuple(bone.notes), bone.has_side_effects))
    result.clips = list(dict.fromkeys([*result.clips, *bone.clips]))
    result.left_clips = list(dict.fromkeys([*result.left_clips, *bone.left_clips]))


def copied(result: Result) -> Result:
    """A result as it stands, to go back to."""
    return replace(result, notes=[*result.notes], clips=[*result.clips], left_clips=[*result.left_clips])


def note(result: Result, text: str) -> None:
    """Add a note, once."""
    if text not in result.notes:
        result.notes.append(text)


@contextmanager
def skipping(result: Result) -> Iterator[None]:
    """For tools that change no motion: an obstacle inside this block skips the target, with its reason."""
    try:
        yield
    except Obstacle as obstacle:
        _skip(result, obstacle)


def _skip(result: Result, obstacle: Obstacle) -> None:
    result.status, result.reason, result.can_force = "SKIPPED", str(obstacle), obstacle.can_force
    result.code = obstacle.code
    result.keys_after, result.error, result.location_error = result.keys_before, 0.0, 0.0
    result.notes, result.clips, result.left_clips = [], [], list(obstacle.left_clips)
    result.has_side_effects = False
    to_bake = [find(result.object, result.bone)] if obstacle.bake is True else obstacle.bake or ()
    if targets := [target for target in to_bake if target]:
        result.bake_first = [(target.object.name, target.bone.name if target.bone else None) for target in targets]
        result.bake_frames = _all_frames({target.object for target in targets})


def _all_frames(objects: set[Object]) -> tuple[float, float]:
    """The scene's frames, and any beyond them that these objects' strips and active actions hold."""
    clips = filter(None, (clip_of(obj.animation_data) for obj in objects))
    keyed = [nla.scene_time().to_scene(end) for clip in clips for end in clip.action.frame_range[:]]
    ends = [*scene_range(), *nla.telling_times(objects), *keyed]
    return float(min(ends)), float(max(*ends, min(ends) + 1))
