"""What real tools say, in Chinese. The bpy module has no languages; the window tests cover Blender's look-up."""

import copy
import json
import pickle
import re

import bpy
import pytest

import stage
from rotation_tools import api, languages
from rotation_tools.errors import RotationToolsError
from rotation_tools.messages import Message, joined
from rotation_tools.report import Report, Result
from rotation_tools.text import parse_rotation

CHINESE = languages.catalogs()["zh_HANS"]
translated = languages.Translator(CHINESE, CHINESE.get)
TURN = {"pivot": (1, 0, 0), "axis": (0, 1, 0), "angle": 1}
TOOLS = {
    "convert": lambda owner: api.convert([owner], "QUATERNION"),
    "convert anyway": lambda owner: api.convert([owner], "AXIS_ANGLE", force=True, dry_run=True),
    "best order": lambda owner: api.convert([owner], "BEST_EULER", method="KEEP_KEYS"),
    "check": lambda owner: api.check([owner]),
    "repair": lambda owner: api.repair([owner]),
    "simplify": lambda owner: api.simplify([owner], location=True, smooth=2),
    "pose": lambda owner: api.rotate([owner], **TURN),
    "turn": lambda owner: api.rotate([owner], **TURN, frames=(2, 8)),
    "bake": lambda owner: api.bake([owner], frames=(1, 9)),
    "bake playback": lambda owner: api.bake_playback([owner], frames=(1, 5)),
    "roll": lambda owner: api.roll([owner], frames=(1, 5)),
    "aim": lambda owner: api.aim([owner], to="TRAVEL", frames=(1, 5)),
    "refresh": lambda owner: api.refresh([owner]),
    "origin": lambda owner: api.move_origin([owner.id_data], (1, 2, 3)),
}


def prop(name="Prop"):
    return stage.animate(stage.empty(name), {1: (0, 0, 0), 9: (20, 50, 70)})


def flipped():
    return stage.animate(stage.empty(), {1: (0, 0, 170), 5: (0, 0, -170), 9: (0, 89, -160)})


def driven():
    owner = prop()
    owner.driver_add("rotation_euler", 0).driver.expression = "frame / 9"
    return owner


def read_by_a_driver():
    owner = prop()
    variable = stage.empty("Reader").driver_add("location", 0).driver.variables.new()
    variable.targets[0].id, variable.targets[0].data_path = owner, "rotation_euler[0]"
    return owner


def constrained():
    owner = prop()
    owner.constraints.new("COPY_ROTATION").target = stage.empty("Goal")
    return owner


def locked():
    owner = prop()
    owner.lock_rotation = owner.lock_location = (True, True, False)
    return owner


def muted():
    owner = prop()
    stage.curves(owner)[0].mute = True
    return owner


def modified():
    owner = prop()
    for fcurve, kind in zip(stage.curves(owner), ("CYCLES", "STEPPED"), strict=False):
        fcurve.modifiers.new(kind)
    return owner


def layered():
    owner = prop()
    stage.push_down(owner)
    stage.animate(owner, {1: (30, 0, 0), 9: (0, 40, 0)}).animation_data.action_blend_type = "ADD"
    return owner


def armature():
    return stage.animate(stage.rig().pose.bones["Arm"], {1: (0, 0, 0), 9: (20, 50, 70)}).id_data


def english_in(text):
    """The words that are left, other than names and data paths."""
    blocks = (*bpy.data.objects, *bpy.data.actions)
    names = [each.name for each in blocks] + [each.name for obj in bpy.data.objects for each in obj.constraints]
    text = re.sub("“.*?”|（location）", "", text)
    for name in sorted([*names, "Blender"], key=len, reverse=True):
        text = text.replace(name, "")
    return re.findall("[A-Za-z][a-z]+", text)


@pytest.mark.parametrize("make", [flipped, driven, read_by_a_driver, constrained, locked, muted, modified, layered])
def test_no_english_is_left_in_a_report(make):
    said = set()
    for tool in TOOLS.values():
        stage.reset()
        bpy.context.scene.frame_end = 12
        try:
            report = tool(make())
        except RotationToolsError as error:
            assert not english_in(translated(str(error))), error  # noqa: PT017 - only some tools refuse
            continue
        said |= {line for result in report.results for line in (result.reason, *result.notes) if line}
        text = report.in_full(translated)
        assert not english_in(text), f"{text}\n{report}"
        assert not english_in(translated(report.results[0].describe()))
    assert len(said) >= 4


@pytest.mark.parametrize(
    "call",
    [
        lambda: api.convert([], "XYZ"),
        lambda: api.convert([prop()], "XYZ", tolerance=0),
        lambda: api.rotate([prop()], pivot=(0, 0, 0), axis=(0, 0, 0), angle=1),
        lambda: api.rotate([prop()], pivot=(0, 0, 0), axis=(0, 0, 1), angle=1e30),
        lambda: api.rotate([prop()], **TURN, frames=(9, 1)),
        lambda: api.scale([prop()], pivot=(0, 0, 0), factor=0),
        lambda: api.bake([prop()], frames=(1, 9), method="NLERP", turns=1),
        lambda: api.roll([prop()], frames=(1, 9), radius=-1),
        lambda: api.simplify([prop()], smooth=-1),
        lambda: parse_rotation("1, 2, 3, 4", "EULER"),
        lambda: parse_rotation("1, 2, 3, 4, 5", "MATRIX"),
        lambda: parse_rotation("0, 0, 0, 0", "QUATERNION"),
        lambda: parse_rotation("(1, 2, 3", "EULER"),
    ],
)
def test_no_english_is_left_in_an_error(call):
    with pytest.raises(RotationToolsError) as error:
        call()
    assert not english_in(translated(str(error.value)))


def test_bones_that_are_left_out_are_counted():
    summary = api.check([armature()]).summary(translated)
    assert summary.endswith("1 根带动画的骨骼未包括")
    assert not english_in(summary)


@pytest.mark.parametrize("name", ["Ball", "rotation", "{0!t} {} {x}", r"a\1 (.*) %s", "It is locked.", "3 done", "球"])
def test_a_name_stays_as_it_is(name):
    owner = flipped()
    owner.name = owner.animation_data.action.name = name
    finding = api.check([owner]).findings[0]
    assert translated(str(finding)).startswith(f"{name}，{name}，第 ")
    assert translated(Message("It moves with '{}'.", name)) == f"它随“{name}”一起运动。"
    assert translated(Message("{}: {}", name, "It is locked.")) == f"{name}：它已锁定。"
    report = api.convert([owner], "QUATERNION", method="KEEP_KEYS")
    assert f"已更改的动作：'{name}'\n  {name}: " in report.in_full(translated)


def test_a_long_list_of_actions_keeps_its_names():
    names = [f"Take {number:02}" for number in range(15)]
    (line,) = Report("Convert", [Result("Prop", clips=names)]).clip_lines()
    assert translated(line) == f"已更改的动作：{', '.join(map(repr, names[:12]))} 及另外 3 个"


def test_terms_and_messages_within_a_message_are_translated():
    inner = Message("Its {} is locked, but would have to change. Unlock it.", "location")
    assert (
        translated(Message("skipped: {}", Message("'{}' is left as it is. {}", "Walk", inner)))
        == "已跳过：“Walk”保持不变。其位置已锁定，却必须改变。请将其解锁。"
    )


@pytest.mark.parametrize("text", ["", "{}", "{} and {}", "Nobody wrote this, Ball, Scale", "1, " * 300 + "1"])
def test_an_unknown_text_stays_as_it_is(text):
    assert translated(text) == text


def test_a_message_is_a_string_that_keeps_its_template_when_copied():
    message = joined(" ", [Message("It moves with '{}'.", "{0} {x}"), "It is locked."])
    assert json.loads(json.dumps(message)) == "It moves with '{0} {x}'. It is locked."
    for kept in (copy.deepcopy(message), pickle.loads(pickle.dumps(message)), str(ValueError(message))):
        assert kept == message
        assert translated(kept) == "它随“{0} {x}”一起运动。它已锁定。"


@pytest.mark.parametrize(
    ("make", "code"), [(locked, "LOCKED"), (driven, "DRIVEN"), (muted, "CURVES_MUTED"), (prop, "")]
)
def test_a_skip_has_a_code_also_in_the_json(make, code):
    report = TOOLS["turn"](make())
    assert report.results[0].code == json.loads(json.dumps(report.as_dict()))["results"][0]["code"] == code
