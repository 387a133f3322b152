"""Copying and pasting rotations as text."""

# ruff: noqa: RUF001 - some texts have Chinese punctuation

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rotation_samples import (
    X,
    Z,
    accepts_euler_orders,
    assert_close,
    assert_same_rotation,
    directions,
    eulers,
    import_mathutils,
    orders,
    quaternions,
    turn,
)
from rotation_tools import rotmath
from rotation_tools.errors import LimitError, RotationToolsError
from rotation_tools.text import FORMS, MAX_LENGTH, format_rotation, parse_rotation

MINUS = "\N{MINUS SIGN}"
forms = st.sampled_from(list(FORMS))


@pytest.mark.parametrize(
    ("form", "options", "text"),
    [
        ("EULER", {"order": "ZXY"}, "0°, 0°, 90° (ZXY)"),
        ("EULER", {"degrees": False}, "0 rad, 0 rad, 1.5707963 rad (XYZ)"),
        ("EULER", {"values": np.float32([-1e-9, 4 * np.pi, 0.1])}, "0°, 720°, 5.72958° (XYZ)"),
        ("QUATERNION", {}, "0.7071068, 0, 0, 0.7071068"),
        ("QUATERNION", {"w_last": True}, "0, 0, 0.7071068, 0.7071068"),
        ("AXIS_ANGLE", {}, "90°, 0, 0, 1"),
        ("ROTATION_VECTOR", {}, "0°, 0°, 90°"),
        ("MATRIX", {}, "0, -1, 0\n1, 0, 0\n0, 0, 1"),
    ],
)
def test_copied_text(form, options, text):
    assert format_rotation(turn(Z, 90), form, **options) == text


@given(quaternions, forms, orders, orders, st.booleans(), st.booleans(), st.booleans())
def test_copied_text_pastes_under_any_order_and_unit(q, form, order, other_order, degrees, other_degrees, w_last):
    text = format_rotation(q, form, order=order, degrees=degrees, w_last=w_last)
    parsed = parse_rotation(text, form, order=other_order, degrees=other_degrees, w_last=w_last)
    assert_same_rotation(parsed.quaternion, q, 1e-5)


@given(eulers, directions, orders, st.booleans())
def test_whole_turns_survive_copy_and_paste(euler, axis, order, degrees):
    for form, values in {"EULER": euler, "AXIS_ANGLE": (euler[0], *axis / np.linalg.norm(axis))}.items():
        text = format_rotation(rotmath.identity(), form, order=order, degrees=degrees, values=values)
        assert_close(parse_rotation(text, form).values, values, 3e-6)


@pytest.mark.parametrize(
    "text",
    [
        "10.5, -20, 720",
        "10.5,-20,720",
        "10.5 -20 720",
        "10.5\t-20\t720\r\n",
        "10.5\r-20\r720",
        "10,5; -20; 720",
        "10,5;-20;720;;",
        "10,5 -20 720",
        "10,5, -20, 720",
        "(10.5, -20, 720)",
        "[+10.5, -2e1, 720.]",
        "{10.5f, -20.0f, 720f}",
        '"10,5","-20","720"',
        f"10.5°, {MINUS}20°, 720°",
        "10.5º \N{EN DASH}20º 720º",
        "10.5d -20d 720d",
        "10.5 -20 720 degrees",
        "\ufeff10.5\u00a0-20\u202f720\u200b",
        "\uff11\uff10\uff0e\uff15\uff0c\uff0d20\uff0c720",
        "【10.5度，-20度，720度】。",
        "欧拉角：（10。5°、负20°、720°）",
        "绕X轴旋转10.5度；绕Y轴旋转-20度；绕Z轴旋转720.0。",
        "「10.5　-20　720」度",
        "ans =\n\n   10.5000  -20.0000  720.0000\n",
        "(10.5, -20, 720).",
        "```python\n(10.5, -20, 720)\n```",
        "X: 10.5 Y: -20 Z: 720",
        "z=720, x=10,5, y=-20",
        '{"x": 10.5, "y": -20, "z": 720}',
        "y,z,x\n-20,720,10.5",
        "array([ 10.5, -20. , 720. ], dtype=float32)",
        "(np.float64(10.5), np.float64(-20.0), np.float64(720.0))",
    ],
)
def test_euler_as_people_write_it(text):
    parsed = parse_rotation(text, "EULER", order="YZX")
    assert (parsed.form, parsed.order) == ("EULER", "YZX")
    assert_close(np.degrees(parsed.values), (10.5, -20, 720))
    assert_close(parsed.quaternion, rotmath.quaternion_from_euler(parsed.values, "YZX"))


@given(
    st.lists(st.integers(-99_999, 99_999).map(lambda hundredths: hundredths / 100), min_size=3, max_size=3),
    st.sampled_from([(".", ","), (".", ", "), (".", " "), (".", ";"), (",", ";"), (",", "\t"), (",", ", ")]),
    st.sampled_from(["{}", "({})", "[ {} ]", " {}\n"]),
    st.sampled_from(["-", MINUS]),
    st.sampled_from(["", "°", " deg"]),
)
def test_every_mix_of_styles_reads_the_same(numbers, marks, brackets, minus, unit):
    point, separator = marks
    text = separator.join(f"{number:g}{unit}".replace(".", point).replace("-", minus) for number in numbers)
    assert_close(np.degrees(parse_rotation(brackets.format(text), "EULER").values), numbers, 1e-9)


@pytest.mark.parametrize("show", [repr, str])
@pytest.mark.parametrize("asked", FORMS)
def test_what_blender_prints_wins_over_the_arguments(show, asked):
    mathutils = import_mathutils()
    euler = mathutils.Euler((0.3, -1.2, 7.0))
    if accepts_euler_orders(mathutils):
        euler.order = "ZXY"
    for value in (euler, euler.to_quaternion(), euler.to_matrix(), euler.to_matrix().to_4x4()):
        parsed = parse_rotation(show(value), asked, order="YXZ", degrees=True, w_last=True)
        assert parsed.form == type(value).__name__.upper()
        assert_same_rotation(parsed.quaternion, euler.to_quaternion(), 3e-4)
    parsed = parse_rotation(show(euler), asked, order="YXZ")
    assert parsed.order == euler.order
    assert_close(parsed.values, euler, 1e-4)


@pytest.mark.parametrize(
    ("text", "form", "options"),
    [
        ("[1.570796, 0.000000, 0.000000]", "EULER", {}),
        ("[1.570796, 1.000000, 0.000000, 0.000000]", "AXIS_ANGLE", {}),
        ("[0.707107, 0.707107, 0.000000, -0.000000]", "QUATERNION", {"w_last": True}),
        ("[90.000000, 0.000000, 0.000000]°", "EULER", {}),
        ("[90, 0, 0]", "EULER", {}),
        ("90°, 0, 0", "EULER", {"degrees": False}),
        ("1.570796 0 0", "EULER", {"degrees": False}),
        ("1,570796; 0; 0 rad", "EULER", {}),
        ("90,000; 0; 0", "EULER", {}),
        ("mathutils.Euler((1.570796, 0, 0))", "MATRIX", {}),
        ("<Vector (1.5708, 0.0000, 0.0000)>", "ROTATION_VECTOR", {}),
        ("1.570796弧度，0，0", "EULER", {}),
        ("pi/2, 0, 0", "EULER", {}),
        ("pi/2,0,0", "EULER", {}),
        ("-3π/2 0 2*pi", "EULER", {}),
        ("0,5pi; 0; 0", "EULER", {}),
        ("0.5 * np.pi, 0, 0", "ROTATION_VECTOR", {}),
        ("Euler((math.pi / 2, 0, 0))", "QUATERNION", {}),
        ("1, 0, 0, TAU/4", "AXIS_ANGLE", {}),
        ("0.707 + 0.707i + 0j - 0k", "EULER", {"w_last": True}),
        ("q = (-0,707 - 0,707 i)", "QUATERNION", {}),
        ("-i + -1e0", "QUATERNION", {}),
        ("2,2,0,0", "QUATERNION", {}),
        ("0,7 0,7 0 0", "QUATERNION", {}),
        ("1, 0, 0, 1", "QUATERNION", {"w_last": True}),
        ('{"x":0.7,"y":0,"z":0,"w":0.7}', "EULER", {}),
        ("wxyz: 1 1 0 0", "QUATERNION", {"w_last": True}),
        ("90, 2, 0, 0", "AXIS_ANGLE", {}),
        ("1, 0, 0, 90°", "AXIS_ANGLE", {}),
        ("(1, 0, 0), 90", "AXIS_ANGLE", {}),
        ("W 90 X 1 Y 0 Z 0", "AXIS_ANGLE", {}),
        ("axis=(1, 0, 0), angle=90", "EULER", {}),
        ("Quaternion((1, 0, 0), 1.570796)", "QUATERNION", {}),
        ("(Vector((1.0, 0.0, 0.0)), 1.570796)", "AXIS_ANGLE", {}),
        ("1 0 0\n0 0 -1\n0 1 0", "MATRIX", {}),
        ("1,0,0\n0,0,-1\n0,1,0", "MATRIX", {}),
        ("[1,0,0; 0,0,-1; 0,1,0]", "MATRIX", {}),
        ("1,0;0;0\n0;0;-1,0\n0;1,0;0", "MATRIX", {}),
        ("1 0 0 0 0 -1 0 1 0", "MATRIX", {}),
        ("1 0 0 5\n0 0 -1 6\n0 1 0 7", "MATRIX", {}),
    ],
)
def test_a_quarter_turn_about_x(text, form, options):
    assert_same_rotation(parse_rotation(text, form, **options).quaternion, turn(X, 90), 1e-5)


def test_each_term_of_a_sum_finds_its_place():
    assert_close(parse_rotation("0.5 + 0.5i + 0.5j + 0.5k", "QUATERNION").quaternion, [0.5] * 4)
    assert_close(parse_rotation(f"4k {MINUS} 2*i + 1 + 3j", "QUATERNION").quaternion, rotmath.normalize((1, -2, 3, 4)))


def test_blender_euler_without_an_order_is_xyz():
    assert parse_rotation("Euler((1, 2, 3))", "EULER", order="ZYX").order == "XYZ"


@pytest.mark.parametrize(
    ("text", "form", "cause"),
    [
        (" \n", "EULER", "Expected 3 numbers for Euler angles, got none"),
        ("1 0 0 0", "EULER", "got 4; if this is a quaternion"),
        ("1,5,2,5,3,5", "EULER", "put semicolons"),
        ("1,5; 2", "EULER", "could be one number or two"),
        ("0,5 0 0", "QUATERNION", "could be one number or two"),
        ("1.5; 2,5", "EULER", "could be one number or two"),
        ("1.5; 2,5; 3", "EULER", "one kind of decimal mark"),
        ("1,080\t0\t0", "EULER", "decimals or thousands"),
        ("[90.000000, 0.000000, 0.000000]", "EULER", 'add "rad" or "°"'),
        ("1,080,0,0", "EULER", "if a comma is inside a number"),
        ("10, (20), 30", "EULER", "could be negative"),
        ("90°, 1 rad, 0", "EULER", "more than one unit"),
        ("1 2 3 XYZ ZYX", "EULER", "more than one order"),
        ("Quaternion.Euler(0, 90, 0)", "EULER", "Cannot read '.Euler"),
        ("x=1, x=2, z=3", "EULER", "one each of the labels"),
        ("Euler((1, 2, 3.1", "EULER", "cut off"),
        ("nan, 0, 0", "EULER", "not a finite number"),
        ("0, -inf, 0", "EULER", "not a finite number"),
        ("1e999, 0, 0", "EULER", "too large"),
        ("1.2.3 4", "EULER", "Cannot read"),
        ("10-20 30", "EULER", "Cannot read"),
        ("- 10 20 30", "EULER", "Cannot read"),
        ("10° 20' 30\"", "EULER", "minutes"),
        ("10度20分，0，0", "EULER", "Cannot read"),
        ("180/2, 0", "EULER", "Cannot read '/2'"),
        ("radians(90), 0, 0", "EULER", "without expressions"),
        ("pi + 1, 0, 0", "EULER", "Cannot read '\\+'"),
        ("pi-1, 0", "EULER", "Cannot read"),
        ("pi/2/2, 0, 0", "EULER", "Cannot read '/2'"),
        ("2/pi, 0, 0", "EULER", "Cannot read"),
        ("pi**2, 0, 0", "EULER", "Cannot read"),
        ("pi/0, 0, 0", "EULER", "not a finite number"),
        ("pi/2, 90, 0", "EULER", "90 looks like degrees"),
        ("pi/2, 90°, 0", "EULER", "more than one unit"),
        ("1 + 2i + 3i", "QUATERNION", "comes twice"),
        ("1 + 2i 3j", "QUATERNION", "Cannot read"),
        ("0 + 0i", "QUATERNION", "zero quaternion"),
        ("0 0 0 0", "QUATERNION", "zero quaternion"),
        ("90°, 0, 0, 1", "QUATERNION", "angle unit"),
        ("90 0 0 0", "AXIS_ANGLE", "axis is zero"),
        ("0, 0, 1, 90", "AXIS_ANGLE", "first number or the last"),
        ("0, 90°, 0, 1", "AXIS_ANGLE", "Only the angle"),
        ("2 0 0 0 2 0 0 0 2", "MATRIX", "scales its axes by 2, 2, 2"),
        ("1 0.6 0 0 0.8 0 0 0 1", "MATRIX", "right angles"),
        ("-1 0 0 0 1 0 0 0 1", "MATRIX", "mirrors"),
        ("1 0 0 0\n1 0\n0 0 1", "MATRIX", "rows of 4, 2, 3"),
        ("1 0 0 0 0 1 0 0 0 0 1 0 5 6 7 1", "MATRIX", "rows and columns may be swapped"),
        ("1 2 3", "COLOR", "Expected a form"),
    ],
)
def test_wrong_or_ambiguous_text_names_the_cause(text, form, cause):
    with pytest.raises(RotationToolsError, match=cause):
        parse_rotation(text, form)


def test_overlong_text_is_refused():
    assert parse_rotation("0 0 0".ljust(MAX_LENGTH), "EULER").values == (0, 0, 0)
    with pytest.raises(LimitError, match="at most 2,000"):
        parse_rotation("0 0 0".ljust(MAX_LENGTH + 1), "EULER")


@pytest.mark.parametrize(
    ("q", "values", "cause"),
    [((0, 0, 0, 0), None, "nonzero"), ((np.nan, 0, 0, 0), None, "finite"), ((1, 0, 0, 0), (1, 2), "Expected 3")],
)
def test_copying_what_is_no_rotation(q, values, cause):
    with pytest.raises(RotationToolsError, match=cause):
        format_rotation(q, "EULER", values=values)


fragments = st.sampled_from(
    [
        *"01.,;-e ()[]°wxyz\n",
        " 1",
        " 0.5",
        " 90",
        "1e-300",
        "rad",
        "XYZ",
        "axis",
        "Euler((",
        "pi",
        "/",
        "+",
        "i",
        "Vector3(",
        "Yaw=",
    ]
)


@given(st.text() | st.lists(fragments, max_size=14).map("".join), forms)
def test_any_text_gives_a_rotation_or_a_message(text, form):
    try:
        length = rotmath.norm(parse_rotation(text, form).quaternion)
    except RotationToolsError:
        return
    assert_close(length, 1)
