"""The user looks at the trail, and goes from pose to pose."""

import tempfile
from pathlib import Path

import bpy
import numpy as np
import user
from cube_scene import cube, key_rotations, keyed_times, ready, settings
from long_jobs import rendering


def watch():
    return user.addon("tools.trail.watch")


def trail_where(condition, what):
    """Wait for a fresh trail, without starting the watch: that is up to the viewport."""

    def found():
        shown = watch()._watch.windows.get(user.window().as_pointer())
        return shown and not shown.is_stale and shown.trails and condition(shown.trails[0]) and shown.trails[0]

    yield from user.until(found, what)
    trail = found()
    yield from user.settle()
    return trail


def degrees_swept(path):
    arms = path.tips - path.origins
    return round(abs(np.degrees(np.diff(np.unwrap(np.arctan2(arms[:, 1], arms[:, 0]))).sum())))


def the_trail_follows_options_edits_and_undo():
    key_rotations({1: (0, 0, 0), 21: (0, 0, 100)})
    bpy.context.scene.frame_set(21)
    yield from user.show("BAKE")
    yield from ready()
    yield from trail_where(lambda trail: degrees_swept(trail.baked) == 100, "the preview")
    yield from user.click((yield from user.find("long_way[", across=0.3)))
    yield from trail_where(lambda trail: degrees_swept(trail.baked) == 260, "the long way")
    yield from user.move(user.on_screen((0, 0, 0)))
    yield from user.press("R")
    yield from user.write("20")
    yield from user.press("I")
    yield from trail_where(lambda trail: degrees_swept(trail.now) != 100, "the edit")
    yield from user.undo()
    yield from trail_where(lambda trail: degrees_swept(trail.now) == 100, "undo")
    yield from user.click_button("rotation_tools.bake(")
    yield from trail_where(lambda trail: degrees_swept(trail.now) == 260, "the bake")
    yield from user.show("CONVERT")
    yield from user.until(lambda: not bpy.app.timers.is_registered(watch().tick), "the watch to end")


def the_trail_leaves_playback_alone_and_comes_to_rest():
    key_rotations({1: (0, 0, 0), 21: (0, 0, 100)})
    cube().constraints.new("LIMIT_SCALE")  # so that it takes playing the scene
    yield from user.show("REPAIR")
    yield from trail_where(lambda trail: degrees_swept(trail.now) == 100, "the trail")
    scene, frames = bpy.context.scene, []
    bpy.app.handlers.frame_change_post.append(lambda *_: frames.append(scene.frame_float))
    try:
        for _ in range(10):
            watch().tick()
            yield
        assert frames == []
        with user.inside():
            bpy.ops.screen.animation_play()
        yield from user.until(lambda: len(frames) > 1, "playback")
        key_rotations({21: (0, 0, 50)})
        yield from user.until(lambda: len(frames) > 8, "more playback")
        assert np.isin(np.diff(frames), (0, 1)).all(), frames
    finally:
        bpy.app.handlers.frame_change_post.pop()
        with user.inside():
            bpy.ops.screen.animation_cancel()
    yield from trail_where(lambda trail: degrees_swept(trail.now) == 50, "the edit made during playback")


def the_trail_waits_for_a_render():
    key_rotations({1: (0, 0, 0), 6: (0, 0, 100)})
    cube().constraints.new("LIMIT_SCALE")
    with tempfile.TemporaryDirectory() as folder:
        try:
            with rendering(Path(folder), 6) as paused:
                yield from user.until(paused.is_set, "the render to be under way")
                yield from user.show("REPAIR")
                assert bpy.app.is_job_running("RENDER")
            yield from user.until(lambda: not bpy.app.is_job_running("RENDER"), "the render to end")
            yield from trail_where(lambda trail: degrees_swept(trail.now) == 100, "the trail")
            assert sorted(int(path.stem) for path in Path(folder).iterdir()) == [1, 2, 3, 4, 5, 6]
        finally:
            bpy.context.scene.frame_end = 250


def the_buttons_jump_from_pose_to_pose():
    key_rotations({1: (0, 0, 0), 11: (65, 25, -35), 24: (-40, 50, 100)})
    with user.inside():
        bpy.ops.rotation_tools.convert(mode="QUATERNION")
    assert len(keyed_times()) > 3
    yield from ready()
    place = yield from user.find("jump_to_pose", "True", across=0.2)
    for frame in (11, 24):
        yield from user.click(place)
        assert bpy.context.scene.frame_current == frame


def an_edit_ends_when_another_object_is_clicked():
    with user.inside():
        bpy.ops.rotation_tools.rotate(pivot=(1, 0, 0), angle=1, frames=(1, 25))
        bpy.ops.rotation_tools.edit_span()
    other = bpy.data.objects.new("Other", cube().data)
    other.location = -3, 0, 0
    bpy.context.scene.collection.objects.link(other)
    yield from ready()
    assert settings().refresh.edited_page == "ROTATE"
    yield from user.click(user.on_screen((-3, 0, 0)))
    yield from user.until(lambda: not settings().refresh.edited_page, "the edit to end")
    assert (other.select_get(), settings().pivot.pivot_type) == (True, "CURSOR")


SCENARIOS = (
    the_trail_follows_options_edits_and_undo,
    the_trail_leaves_playback_alone_and_comes_to_rest,
    the_trail_waits_for_a_render,
    the_buttons_jump_from_pose_to_pose,
    an_edit_ends_when_another_object_is_clicked,
)
