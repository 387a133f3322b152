"""A user at Blender's window. Runs inside Blender, started with --enable-event-simulate.

Everything that takes time is a generator: each `yield` lets Blender handle the events so far and redraw.
"""

import os
import time
import traceback
from importlib import import_module

import bpy
from bpy_extras.view3d_utils import location_3d_to_region_2d
from mathutils import Vector

MODULE = "bl_ext.user_default.rotation_tools"
PATIENCE = 30
ROW = 16
"""Pixels between the places where a button is looked for; under a button's height."""

mouse = [0, 0]
clicks = []
_found_at = {}
"""The heights at which each control has been found, to look there first."""


def window():
    return bpy.context.window_manager.windows[0]


def area():
    return max(window().screen.areas, key=lambda area: min(area.width, area.height))


def region(kind="WINDOW"):
    return next((region for region in area().regions if region.type == kind), None)


def inside(kind="WINDOW"):
    return bpy.context.temp_override(window=window(), area=area(), region=region(kind))


def until(condition, what):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        yield


def settle():
    """Let queued events be handled, and what they tagged be redrawn."""
    yield
    yield


def send(kind, value, **held):
    window().event_simulate(kind, value, x=mouse[0], y=mouse[1], **held)


def move(position, **held):
    mouse[:] = round(position[0]), round(position[1])
    send("MOUSEMOVE", "NOTHING", **held)
    yield


def press(kind, **held):
    for value in ("PRESS", "RELEASE"):
        send(kind, value, **held)
        yield
    yield


def click(position):
    yield from move((position[0] + 1, position[1]))
    yield from move(position)
    clicks.append(position)
    yield from press("LEFTMOUSE")


def enter(position, text):
    """Type into the number field at a position."""
    yield from move(position)
    yield from press("RET")
    yield from write(text)


def write(text):
    """Type into the field that has the keyboard, and confirm."""
    for letter in text:
        send("A", "PRESS", unicode=letter)
        send("A", "RELEASE")
    yield from settle()
    yield from press("RET")


def undo():
    yield from move((region().x + 600, region().y + 400))
    yield from press("Z", ctrl=True)


def on_screen(point):
    view = region()
    return location_3d_to_region_2d(view, view.data, Vector(point)) + Vector((view.x, view.y))


def hovered(kind):
    """The operator call or the property's path for the control under the mouse."""
    with inside(kind):
        if bpy.ops.ui.copy_python_command_button.poll():
            bpy.ops.ui.copy_python_command_button()
            return bpy.context.window_manager.clipboard
        if found := bpy.context.property:
            return f"{found[1]}[{found[2]}]"
    return ""


def find(*words, kind="UI", across=0.62):
    """Move down a region until the control under the mouse has all these words in it; returns its position."""
    place, seen = region(kind), {}

    def matches():
        control = hovered(kind)
        seen[control[:60]] = None
        return all(word in control for word in words)

    known = _found_at.setdefault((words, kind), [])
    for y in (*known, *range(place.y + place.height - ROW, place.y, -ROW)):
        yield from move((place.x + place.width * across, y))
        if matches():
            for back in (0, ROW):  # it may have been the control that the mouse has just left
                yield from move((mouse[0], y + back))
                yield from settle()
                if matches():
                    known[:] = dict.fromkeys([mouse[1], *known])
                    return tuple(mouse)
    raise AssertionError(f"no control with {words} among {list(seen)}")


def click_button(*words, across=0.62):
    yield from click((yield from find(*words, across=across)))
    yield from finish_jobs()


def finish_jobs():
    yield from until(lambda: not addon("operators.running").is_busy(), "the job")


def is_running(operator):
    return any(each.bl_idname == f"ROTATION_TOOLS_OT_{operator}" for each in window().modal_operators)


def refusal(operator, **arguments):
    """The message with which an operator turns a call down."""
    try:
        with inside():
            getattr(bpy.ops.rotation_tools, operator)(**arguments)
    except RuntimeError as error:
        return str(error)
    raise AssertionError(f"{operator} went ahead")


def redo_with(name, text):
    """Type into a field of the redo panel, which is opened first if need be."""
    yield from until(lambda: region("HUD") and region("HUD").height > 1, "the redo panel")
    if (redo := region("HUD")).height < 60:
        yield from click((redo.x + 50, redo.y + redo.height / 2))
        yield from until(lambda: region("HUD").height > 60, "the redo panel to open")
    yield from enter((yield from find(f"{name}[", kind="HUD")), text)


def addon(module):
    """A module of the installed add-on's interface."""
    return import_module(f"{MODULE}.ui.{module}")


def show(tool, *, options=False):
    """Choose a tool. A script cannot unfold its options, so a section that starts open takes their place."""

    def unfolded(layout, name, title, **others):
        return addon("sidebar.widgets").section(layout, f"{name}_open", title, **{**others, "closed": False})

    for module in ("sidebar.main_panel", "tools.inspect.sections", "tools.repair.panel"):
        addon(module).section = unfolded if options else addon("sidebar.widgets").section
    setattr(bpy.context.scene.rotation_tools, "tool" if area().type == "VIEW_3D" else "editor_tool", tool)
    area().tag_redraw()
    yield from settle()


def arrive():
    """Close the splash screen, and open the add-on's tab."""
    yield from settle()
    yield from press("ESC")
    yield from switch_to("VIEW_3D")


def open_workspace(name):
    window().workspace = bpy.data.workspaces[name]
    yield from until(lambda: window().workspace.name == name, "the workspace")
    yield from switch_to("VIEW_3D")


def switch_to(editor, tab="Animation"):
    """Put an editor in the large area, open its sidebar, and click down its tabs to the add-on's."""
    area().ui_type = editor
    yield from settle()
    with inside():
        area().spaces.active.show_region_ui = True
    yield from until(lambda: region("UI").width > 1, "the sidebar")
    yield from settle()
    sidebar = region("UI")
    for y in range(sidebar.y + sidebar.height - 20, sidebar.y, -40):
        if sidebar.active_panel_category == tab:
            return
        yield from click((sidebar.x + sidebar.width - 10, y))
    raise AssertionError(f"there is no {tab} tab")


def search(text):
    """Run what search finds first."""
    yield from move((region().x + 300, region().y + 200))
    yield from press("F3")
    yield from write(text)
    yield from finish_jobs()


def install(archive):
    preferences = bpy.context.preferences
    preferences.view.show_tooltips = False
    preferences.view.smooth_view = 0
    preferences.view.pie_tap_timeout = 1000  # on a busy machine, a tap would count as holding the key
    preferences.system.use_region_overlap = False  # which also stops the sidebar from sliding in
    preferences.system.viewport_aa = "OFF"
    try:
        bpy.ops.extensions.package_install_files(filepath=archive, repo="user_default", enable_on_install=True)
    except RuntimeError:  # left to itself, Blender would stay open for good
        traceback.print_exc()
        os._exit(1)


def run(steps):
    """Run a generator to its end, a step for each turn of Blender's event loop, and quit."""

    def step():
        try:
            next(steps)
        except StopIteration:
            pass
        except Exception:
            traceback.print_exc()
        else:
            return 0.001
        bpy.ops.wm.quit_blender()
        return None

    bpy.app.timers.register(step, first_interval=0.1, persistent=True)
