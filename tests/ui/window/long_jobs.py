"""The user waits for a long job, or does not; and Blender renders meanwhile."""

import tempfile
import threading
import time
from contextlib import closing, contextmanager
from importlib import import_module
from pathlib import Path

import bpy
import numpy as np
import user
from cube_scene import cube, curves_of, key_rotations, keyed_times, ready

KEYS = 400


def key_densely():
    key_rotations({1: (0, 0, 0)})
    frames = np.arange(KEYS)
    for number, curve in enumerate(curves_of(cube())):
        values = np.sin(frames / (5 + number)) + np.random.default_rng(number).normal(0, 0.002, KEYS)
        curve.keyframe_points.add(KEYS - 1)
        curve.keyframe_points.foreach_set("co", np.column_stack([frames, values]).ravel())
        curve.update()
    yield from user.show("SIMPLIFY")
    yield from ready()


def key_values(obj=None):
    return [key.co[:] for curve in curves_of(obj or cube()) for key in curve.keyframe_points]


@contextmanager
def simplify_lingering():
    """Makes Simplify a long job on any machine: halfway it idles for a second, and then until the event is set."""
    simplify, go_on = import_module(f"{user.MODULE}.api").simplify, threading.Event()
    plain = simplify.steps

    def lingering(*arguments, **keywords):
        idle = 100
        with closing(plain(*arguments, **keywords)) as steps:
            while True:
                try:
                    share = next(steps)
                except StopIteration as end:
                    return end.value
                yield share
                while share > 0.5 and (idle > 0 or not go_on.is_set()):
                    time.sleep(0.01)
                    idle -= 1
                    yield share

    simplify.steps = lingering
    try:
        yield go_on
    finally:
        simplify.steps = plain
        go_on.set()


def start_simplifying():
    yield from user.click((yield from user.find("rotation_tools.simplify(")))
    assert user.is_running("simplify")


def escape_cancels_a_long_job():
    yield from key_densely()
    before = key_values()
    with simplify_lingering():
        yield from start_simplifying()
        yield from user.press("X")  # which would delete the cube
        assert user.is_running("simplify")
        yield from user.press("ESC")
    assert not user.is_running("simplify")
    assert key_values() == before


def a_long_job_waits_for_apply_in_the_redo_panel():
    yield from key_densely()
    with simplify_lingering() as go_on:
        go_on.set()
        yield from user.click_button("rotation_tools.simplify(")
        first = len(keyed_times())
        assert first < KEYS
        yield from user.redo_with("tolerance", "5")
        yield from user.settle()
        assert len(keyed_times()) == first
        yield from user.click((yield from user.find("again[", kind="HUD")))
        yield from user.until(lambda: not user.is_running("simplify") and len(keyed_times()) < first, "the second run")
    yield from user.undo()
    yield from user.until(lambda: len(keyed_times()) == KEYS, "undo")


def escape_during_apply_brings_the_last_result_back():
    yield from key_densely()
    with simplify_lingering() as go_on:
        go_on.set()
        yield from user.click_button("rotation_tools.simplify(")
        result = key_values()
        go_on.clear()
        yield from user.redo_with("tolerance", "0.2")
        yield from user.click((yield from user.find("again[", kind="HUD")))
        yield from user.until(lambda: user.is_running("simplify"), "the second run")
        yield from user.press("ESC")
    yield from user.until(lambda: key_values() == result, "the first result")


def a_save_during_a_job_is_made_when_it_ends():
    yield from key_densely()
    with simplify_lingering() as go_on:
        file = Path(bpy.app.tempdir, "shot.blend")
        with user.inside():
            bpy.ops.wm.save_as_mainfile(filepath=str(file))
        file.unlink()
        yield from start_simplifying()
        yield from user.press("S", ctrl=True)
        assert user.is_running("simplify")
        assert not file.exists()
        go_on.set()
        yield from user.until(file.exists, "the save")
        with bpy.data.libraries.load(str(file.rename(file.with_stem("saved")))) as (_, appended):
            appended.objects = ["Cube"]
        assert len(keyed_times()) < KEYS
        assert key_values(appended.objects[0]) == key_values()


def a_second_window_cannot_delete_the_target_but_can_cancel():
    yield from key_densely()
    before = key_values()
    with user.inside():
        bpy.ops.wm.window_new()
    second = bpy.context.window_manager.windows[1]

    def press_there(key):
        for kind, value in (("MOUSEMOVE", "NOTHING"), (key, "PRESS"), (key, "RELEASE")):
            second.event_simulate(kind, value, x=second.width // 3, y=second.height // 2)
            yield from user.settle()

    try:
        yield from user.settle()
        with simplify_lingering():
            with user.inside():
                bpy.ops.rotation_tools.simplify("INVOKE_DEFAULT", True)
            yield from press_there("DEL")
            assert user.is_running("simplify")
            yield from press_there("ESC")
            yield from user.until(lambda: not user.is_running("simplify"), "the job to stop")
        assert key_values() == before
        yield from press_there("DEL")
        yield from user.until(lambda: "Cube" not in bpy.data.objects, "the second window to take input again")
    finally:
        with bpy.context.temp_override(window=second):
            bpy.ops.wm.window_close()


def a_target_that_is_deleted_midway_ends_the_job_with_all_else_put_back():
    yield from key_densely()
    other = cube().copy()
    other.animation_data.action = other.animation_data.action.copy()
    bpy.context.scene.collection.objects.link(other)
    other.select_set(True)
    before = key_values(other)
    with simplify_lingering() as go_on:
        yield from start_simplifying()
        bpy.data.objects.remove(cube())
        go_on.set()
        yield from user.until(lambda: not user.is_running("simplify"), "the job to stop")
    assert key_values(other) == before


def disabling_the_add_on_midway_puts_back_the_keys_and_the_status_bar():
    yield from key_densely()
    before, bar = key_values(), bpy.types.STATUSBAR_HT_header
    plain = bar.draw
    with user.inside():
        bpy.ops.screen.userpref_show("INVOKE_DEFAULT")
    preferences = bpy.context.window_manager.windows[1]
    try:
        yield from user.settle()
        with simplify_lingering():
            with user.inside():
                bpy.ops.rotation_tools.simplify("INVOKE_DEFAULT", True)
            assert bar.draw is not plain
            with bpy.context.temp_override(window=preferences):
                bpy.ops.preferences.addon_disable(module=user.MODULE)
        yield from user.settle()
        assert bar.draw is plain
        assert key_values() == before
    finally:
        bpy.ops.preferences.addon_enable(module=user.MODULE)
        with bpy.context.temp_override(window=preferences):
            bpy.ops.wm.window_close()
    yield from user.switch_to("VIEW_3D")


@contextmanager
def rendering(folder, frames):
    """Render Animation, which waits after its second frame until the block ends. Gives the event of that wait."""
    scene, paused, go_on = bpy.context.scene, threading.Event(), threading.Event()

    def pause(*_):
        if len(list(folder.iterdir())) == 2:
            paused.set()
            go_on.wait(10 * user.PATIENCE)

    scene.camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    scene.collection.objects.link(scene.camera)
    scene.frame_end, scene.render.filepath, scene.render.resolution_percentage = frames, f"{folder}/", 1
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 1, False
    bpy.context.preferences.view.render_display_type = "NONE"
    bpy.app.handlers.render_write.append(pause)
    with user.inside():
        bpy.ops.render.render("INVOKE_DEFAULT", animation=True)
    try:
        yield paused
    finally:
        bpy.app.handlers.render_write.remove(pause)
        go_on.set()


def during_a_render_tools_refuse_and_auto_update_waits():
    key_rotations({1: (0, 0, 0), 11: (65, 25, -35), 24: (-40, 50, 100)})
    with user.inside():
        bpy.ops.rotation_tools.convert(mode="QUATERNION")
    yield from ready()
    with tempfile.TemporaryDirectory() as folder:
        with rendering(Path(folder), 8) as paused:
            yield from user.until(paused.is_set, "the render to be under way")
            for curve in curves_of(cube()):
                curve.keyframe_points[-1].co_ui.x += 20
                curve.update()
            cube().animation_data.action.update_tag()
            edited = key_values()
            for name, arguments in (
                ("bake_playback", {"dry_run": True}),
                ("convert", {"mode": "XYZ"}),
                ("refresh", {}),
            ):
                assert "A render or a bake is running" in user.refusal(name, **arguments)
            for _ in range(5):
                yield from user.settle()
            assert key_values() == edited
        yield from user.until(lambda: not bpy.app.is_job_running("RENDER"), "the render to end")
        assert sorted(int(path.stem) for path in Path(folder).iterdir()) == list(range(1, 9))
    yield from user.until(lambda: key_values() != edited, "Auto Update")


SCENARIOS = (
    escape_cancels_a_long_job,
    a_long_job_waits_for_apply_in_the_redo_panel,
    escape_during_apply_brings_the_last_result_back,
    a_save_during_a_job_is_made_when_it_ends,
    a_second_window_cannot_delete_the_target_but_can_cancel,
    a_target_that_is_deleted_midway_ends_the_job_with_all_else_put_back,
    disabling_the_add_on_midway_puts_back_the_keys_and_the_status_bar,
    during_a_render_tools_refuse_and_auto_update_waits,
)
