"""The spans that format 1 stored still follow, and no damage to a memory does more than lose it."""

import json
import random
from pathlib import Path

import bpy
import pytest

import editing
import stage
from compatibility import make_spans
from rotation_tools import api

KEY = "_rotation_tools_spans"
TOOLS = {
    "Converted": "convert", "Rig": "convert", "Kept": "keys", "Turn": "rotate", "Blend": "bake", "Smooth": "bake",
    "Orbit": "rotate", "World": "bake", "Roll": "roll", "Aim": "aim", "Playback": "bake_playback",
}  # fmt: skip


def open_old_file():
    bpy.ops.wm.open_mainfile(filepath=str(Path(__file__).with_name("spans_format_1.blend")), load_ui=False)


def owners():
    objects = map(bpy.data.objects.get, TOOLS)
    return [obj.pose.bones[0] if obj.pose else obj for obj in objects]


def test_every_kind_of_span_is_known_and_up_to_date():
    open_old_file()
    before = stage.snapshot()["actions"]
    assert [api.made_at(owner, 30).tool for owner in owners()] == list(TOOLS.values())
    report = api.refresh(owners())
    assert [result.status for result in report.results] == ["UNCHANGED"] * len(TOOLS), str(report)
    assert stage.snapshot()["actions"] == before


def test_they_follow_as_new_ones_do_and_let_go_of_their_objects():
    played = []
    for begin in (make_spans.build, open_old_file):
        begin()
        bpy.data.objects["Goal"].name = "Renamed"
        for owner in owners():
            editing.slide(owner, 40, 6)
        report = api.refresh(owners(), sources=False)
        assert len(report.done) == len(TOOLS), str(report)
        played.append(stage.play(owners(), stage.subframes(1, 46, (0.4,))).reshape(-1, 4, 4))
    assert stage.degrees_apart(*played) <= 0.2  # two fits of one motion
    assert {action[KEY]["version"] for action in bpy.data.actions if KEY in action} == {2}
    goal = bpy.data.objects["Renamed"]
    assert not any(isinstance(user, bpy.types.Action) for user in bpy.data.user_map(subset=[goal])[goal])


def test_a_dry_run_leaves_format_1():
    open_old_file()
    camera = bpy.data.objects["Aim"]
    editing.slide(camera, 40, 6)
    before = stage.snapshot(), camera.animation_data.action[KEY].to_dict()
    assert api.refresh(camera, dry_run=True).done
    assert (stage.snapshot(), camera.animation_data.action[KEY].to_dict()) == before


JUNK = [0, -1, 1e30, "x", [], [1.0, 2.0], {}]


def damage(rng, data):
    """Put junk in one place, however deep."""
    place = rng.choice(list(data) if isinstance(data, dict) else range(len(data)))
    if isinstance(data[place], dict | list) and data[place] and rng.random() < 0.9:
        damage(rng, data[place])
    else:
        data[place] = rng.choice(JUNK)


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 8))])
def test_a_damaged_memory_gets_a_report(seed):
    open_old_file()
    rng = random.Random(seed)
    for owner in owners():
        editing.slide(owner, 40, 6)
        for entry in owner.id_data.animation_data.action[KEY]["tracks"].values():
            if rng.random() < 0.8:
                damage(rng, about := json.loads(entry["about"]))
                entry["about"] = json.dumps(about)
            else:
                entry[rng.choice(["keys", "slot", "path", "sources"])] = rng.choice(JUNK)
        api.made_at(owner, 30)
    api.refresh(owners())
    api.convert(owners(), "ZYX", dry_run=True)
    api.forget(owners())
    assert not any(KEY in action for action in bpy.data.actions)
