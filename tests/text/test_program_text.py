"""Copying to and pasting from other programs."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from rotation_samples import Z, assert_close, assert_same_rotation, orders, quaternions, turn
from rotation_tools import rotmath
from rotation_tools.errors import RotationToolsError
from rotation_tools.text import FORMS, PROGRAMS, format_rotation, parse_rotation

TF_ECHO = """At time 1622031731.625
- Translation: [2.398, 6.783, 0.000]
- Rotation: in Quaternion [0.000, 0.000, 0.707, 0.707]
            in RPY (radian) [0.000, -0.000, 1.571]
            in RPY (degree) [0.000, -0.000, 90.000]
"""
POSE_MESSAGE = """header:
  frame_id: "map"
pose:
  position:
    x: 1.0
    y: 2.0
    z: 3.0
  orientation:
    x: 0.0
    y: -1.2e-09
    z: 0.7
    w: 0.7
---
"""
QUARTER_ABOUT_Z = {
    ("UNITY", "EULER"): "Vector3(0,-90,0)",
    ("UNITY", "QUATERNION"): "Quaternion(0,-0.7071068,0,0.7071068)",
    ("UNREAL", "EULER"): "(Pitch=0,Yaw=-90,Roll=0)",
    ("UNREAL", "QUATERNION"): "(X=0,Y=0,Z=-0.7071068,W=0.7071068)",
    ("GLTF", "EULER"): "new THREE.Euler(0, 1.5707963, 0, 'XYZ')",
    ("GLTF", "QUATERNION"): "new THREE.Quaternion(0, 0.7071068, 0, 0.7071068)",
    ("GLTF", "MATRIX"): "0, 0, 1\n0, 1, 0\n-1, 0, 0",
    ("GODOT", "EULER"): "rotation_degrees = Vector3(0, 90, 0)  # YXZ",
    ("GODOT", "QUATERNION"): "quaternion = Quaternion(0, 0.7071068, 0, 0.7071068)",
    ("UNITY", "AXIS_ANGLE"): "90°, 0, -1, 0",
    ("ROS", "EULER"): 'rpy="0 0 1.5707963"',
    ("ROS", "QUATERNION"): "{x: 0, y: 0, z: 0.7071068, w: 0.7071068}",
}


@pytest.mark.parametrize(("program", "form"), QUARTER_ABOUT_Z)
def test_copied_text(program, form):
    assert format_rotation(turn(Z, 90), form, program=program) == QUARTER_ABOUT_Z[program, form]


def test_the_same_three_turns_in_unreal_and_three_js():
    angles = np.radians((10, 20, 390))
    q = rotmath.quaternion_from_euler(angles)
    assert format_rotation(q, "EULER", values=angles, program="UNREAL") == "(Pitch=-20,Yaw=-390,Roll=10)"
    for text, program in {"(Pitch=-20,Yaw=-390,Roll=10)": "BLENDER", "10°, 390°, -20° (YZX)": "GLTF"}.items():
        parsed = parse_rotation(text, "EULER", program=program)
        assert parsed.order == "XYZ"
        assert_close(parsed.values, angles)


@pytest.mark.parametrize("program", PROGRAMS)
@given(q=quaternions, form=st.sampled_from(list(FORMS)), order=st.none() | orders, degrees=st.booleans())
def test_copied_text_pastes_back(program, q, form, order, degrees):
    options = {"program": program, "program_order": order if PROGRAMS[program].has_orders else None}
    text = format_rotation(q, form, **options)
    assert_same_rotation(parse_rotation(text, form, degrees=degrees, **options).quaternion, q, 1e-5)


@pytest.mark.parametrize("chosen", ["BLENDER", "UNITY", "UNREAL", "GLTF", "ROS"])
@pytest.mark.parametrize(
    ("text", "program"),
    [
        ("transform.localEulerAngles = new Vector3(0, -90, 0);", "UNITY"),
        ("  m_LocalRotation: {x: -0, y: -0.707, z: 0, w: 0.707}", "UNITY"),
        ("Unity: 0, -90, 0 (Euler)", "UNITY"),
        ("(Pitch=0.000000,Yaw=-90.000000,Roll=-0.000000)", "UNREAL"),
        ("RelativeRotation=(Pitch=0,Yaw=-90,Roll=0)", "UNREAL"),
        ("P=0.000000 Y=-90.000000 R=0.000000", "UNREAL"),
        ("FRotator(0.f, -90.f, 0.f)", "UNREAL"),
        ("(X=0.000000,Y=0.000000,Z=-0.707107,W=0.707107)", "UNREAL"),
        ("FQuat(0, 0, -1, 1)", "UNREAL"),
        ("const turn = new THREE.Euler( 0, Math.PI / 2, 0 );", "GLTF"),
        ("new THREE.Quaternion(0, 1, 0, 1)", "GLTF"),
        ("Euler {isEuler: true, _x: 0, _y: 1.570796, _z: 0, _order: 'XYZ', …}", "GLTF"),
        ('{"isEuler":true,"_x":0,"_y":1.570796,"_z":0,"_order":"YXZ"}', "GLTF"),
        ("- Rotation: in Quaternion [0.000, 0.000, 0.707, 0.707]", "ROS"),
        ("- Rotation: in Quaternion (xyzw) [0.000, 0.000, 0.707, 0.707]", "ROS"),
        ("    in RPY (radian) [0.000, -0.000, 1.570796]", "ROS"),
        (TF_ECHO, "ROS"),
        ("door.rotation_degrees = Vector3(0, 90, 0)", "GODOT"),
        ('<origin xyz="1 2 3" rpy="0 0 ${pi/2}"/>', "ROS"),
        ("geometry_msgs.msg.Quaternion(x=0.0, y=0.0, z=0.7, w=0.7)", "ROS"),
        ("Quaternion((0.7, 0.0, 0.0, 0.7))", "BLENDER"),
        ("Matrix(((0, -1, 0), (1, 0, 0), (0, 0, 1)))", "BLENDER"),
    ],
)
def test_text_that_names_its_program_is_read_as_that(text, program, chosen):
    parsed = parse_rotation(text, "AXIS_ANGLE", program=chosen)
    assert parsed.program == program
    assert_same_rotation(parsed.quaternion, turn(Z, 90), 1e-5)


@pytest.mark.parametrize(
    ("text", "program"),
    [
        ("Quaternion(0,-0.7071068,1.2E-09,0.7071068)", "UNITY"),
        ("Vector3(0,270,0)\r\n", "UNITY"),
        ("var q = new Quaternion(0f, -0.707f, 0f, 0.707f);", "UNITY"),
        ("rotation = Vector3(0, 1.570796, 0)", "GODOT"),
        ("[X: (0.0, 0.0, -1.0), Y: (0.0, 1.0, 0.0), Z: (1.0, 0.0, 0.0)]", "GODOT"),
        ("[X: (0, 0, -1), Y: (0, 1, 0), Z: (1, 0, 0), O: (4, 5, 6)]", "GODOT"),
        ("{ _w: 0.7, _x: 0, _y: 0.7, _z: 0, isQuaternion: true }", "GLTF"),
        ("{_x: 0, _y: 0.7071, _z: 0, _w: 0.7071}", "GLTF"),
        ("Quaternion {isQuaternion: true, _x: 0, _y: 0.7, _z: 0, _w: 0.7, _onChangeCallback: ƒ}", "GLTF"),
        ('{\n  "_x": 0,\n  "_y": 1.570796,\n  "_z": 0\n}', "GLTF"),
    ],
)
def test_text_that_is_never_blenders_is_read_as_the_program_that_writes_so(text, program):
    for chosen in ("BLENDER", program):
        parsed = parse_rotation(text, "AXIS_ANGLE", program=chosen)
        assert parsed.program == program
        assert_same_rotation(parsed.quaternion, turn(Z, 90), 1e-5)


@pytest.mark.parametrize("axes", ["xyz", "zyx", "ZYX", "XYZ", "YXZ", "zx", "ZX", "y"])
def test_scipys_euler_angles(axes):
    angles = [100, -20, 35][: len(axes)]
    meant = Rotation.from_euler(axes, angles, degrees=True).as_quat()[[3, 0, 1, 2]]
    texts = [f"R.from_euler('{axes}', {angles}, degrees=True)", f"r = Rotation.from_euler('{axes}', {angles}, True)"]
    texts += [f"R.from_euler('{axes}', {np.radians(angles).tolist()})", *[f"'{axes}', {angles}"] * axes.islower()]
    for text in texts:
        assert_same_rotation(parse_rotation(text, "QUATERNION").quaternion, meant, 1e-6)


def test_unitys_identity_is_no_turn():
    assert_close(parse_rotation("Quaternion(0,0,0,1)", "QUATERNION").quaternion, (1, 0, 0, 0))


@pytest.mark.parametrize(
    ("text", "form", "program"),
    [
        ("(0.00, 270.00, 0.00)", "EULER", "UNITY"),
        ("Quaternion.Euler(0, -90, 0)", "QUATERNION", "UNITY"),
        ("Quaternion(0, -1, 0, 1)", "EULER", "UNITY"),
        ("Quaternion(0, 1, 0, 1)", "EULER", "GODOT"),
        ("Vector3(0, 90, 0)", "EULER", "GODOT"),
        ("Vector3(0, PI/2, 0)", "EULER", "GODOT"),
        ('"rotation": [\n0.000000,\n0.707107,\n0.000000,\n0.707107\n],', "EULER", "GLTF"),
        ("[0, 0.7, 0, 0.7]", "QUATERNION", "GLTF"),
        ("1 + j", "QUATERNION", "GLTF"),
        ("yaw: -90 roll: 0 pitch: 0", "EULER", "UNREAL"),
        ("roll: 0\npitch: 0\nyaw: 1.570796", "QUATERNION", "ROS"),
        ("0 0 90°", "EULER", "ROS"),
        ("Quaternion(0,0,0.7071,0.7071)", "QUATERNION", "ROS"),
        ("Quaternion(0.f, 0.f, 0.7f, 0.7f)", "QUATERNION", "ROS"),
        ("Quaternion(0,0.7,0,0.7)", "QUATERNION", "GODOT"),
        ("new Quaternion(0,0.7,0,0.7)", "QUATERNION", "GLTF"),
        ("(0.0, 1.570796, 0.0) rad", "EULER", "GODOT"),
        ("orientation:\n  x: 0.0\n  y: 0.0\n  z: 0.7071\n  w: 0.7071", "EULER", "BLENDER"),
        (POSE_MESSAGE, "EULER", "ROS"),
        ('{"position":{"x":1,"y":2,"z":3},"rotation":{"x":0,"y":-0.7,"z":0,"w":0.7}}', "EULER", "UNITY"),
        ("R.from_quat([0, 0, 0.7, 0.7])", "EULER", "BLENDER"),
        ("Rotation.from_quat([0.7, 0, 0, 0.7], scalar_first=True)", "EULER", "ROS"),
        ("ans =\n\n    0.7071         0         0    0.7071\n", "QUATERNION", "BLENDER"),
        (">> rotz(90)\n\nans =\n\n   0  -1   0\n   1   0   0\n   0   0   1\n\n>> ", "MATRIX", "BLENDER"),
        ("R = 3\N{MULTIPLICATION SIGN}3\n\n 0 -1 0\n 1 0 0\n 0 0 1", "MATRIX", "BLENDER"),
        ("q = quaternion\n     0.70711 +       0i +       0j + 0.70711k", "EULER", "BLENDER"),
        ("ans =\n  1x4 single row vector\n Columns 1 through 3\n 0.7 0 0\n Column 4\n 0.7", "QUATERNION", "BLENDER"),
        ("ans(:,:,1) =\n0 -1 0\n1 0 0\n0 0 1", "MATRIX", "BLENDER"),
        ("x: 0.0\ny: 0.0\nz: 0.7\nw: 0.7\n---\n", "EULER", "ROS"),
        ("Out[3]: array([ 0.,  0., 90.])", "EULER", "BLENDER"),
        ("q = Quaternion((0.7, 0, 0, 0.7))", "EULER", "BLENDER"),
        ("Y: -1 0 0\nX: 0 1 0\nZ: 0 0 1", "EULER", "BLENDER"),
        ("x y z\n0 -1 0\n1 0 0\n0 0 1", "MATRIX", "BLENDER"),
    ],
)
def test_other_text_is_read_as_the_chosen_program(text, form, program):
    assert_same_rotation(parse_rotation(text, form, program=program).quaternion, turn(Z, 90), 1e-5)


@pytest.mark.parametrize(
    ("text", "form", "program", "cause"),
    [
        ("Quaternion(0, 0.7, 0, 0.7)", "QUATERNION", "BLENDER", "Unity or Godot"),
        ("quaternion = Quaternion(0, 0, 0.7, 0.7)", "QUATERNION", "ROS", "that of Godot, but Program is ROS"),
        ("{_x: 0, _y: 0.7, _z: 0, _w: 0.7}", "QUATERNION", "UNITY", "but Program is Unity"),
        ("(0.0, 1.570796, 0.0)", "EULER", "GODOT", "degrees in its inspector and radians in code"),
        ("'zyx', [1.57, 0, 0]", "EULER", "BLENDER", "degrees or radians"),
        ("ans =\n 1.5708 0 0", "EULER", "BLENDER", "degrees or radians"),
        ("'XYZ', [90, 10, 0]", "EULER", "BLENDER", "SciPy's or Blender's"),
        ("R.from_euler('zxz', [1, 2, 3])", "EULER", "BLENDER", "three different axes"),
        ("ZYX 90 0 0", "EULER", "BLENDER", "order of those letters"),
        ("[90, 0, 0], 'zyx'", "EULER", "BLENDER", "order of those letters"),
        ("ans =\n Columns 1 and 2\n 0 -1\n 1 0\n 0 0\n Column 3\n 0\n 0\n 1", "MATRIX", "BLENDER", "rows of 3"),
        ("location = (10, 20, 30)", "EULER", "BLENDER", "Cannot read 'location'"),
        ("0 -1 0 x\n1 0 0 y\n0 0 1 z", "MATRIX", "BLENDER", "labels must head"),
        (POSE_MESSAGE + POSE_MESSAGE.replace("w: 0.7", "w: 0.5"), "EULER", "ROS", "holds 2 rotations"),
        ("Vector3(0, 1.57, 0)", "EULER", "GODOT", "degrees in its inspector and radians in code"),
        ("roll=1 pitch=2 yaw=3", "EULER", "UNITY", "Unreal or ROS"),
        ('"rotation": [0, 0, 0, 1]', "QUATERNION", "BLENDER", "glTF node"),
        ("0 0 90", "EULER", "ROS", "90 looks like degrees"),
        ("10°, 20°, 30° (XYZ)", "EULER", "UNITY", "no choice of Euler order"),
        ("[1.000000, 0.000000, 0.000000, 0.000000]", "QUATERNION", "GLTF", "field copied in Blender"),
        ("0 0 1 0 1 0 -1 0 0", "MATRIX", "GLTF", "by rows or by columns"),
        ("Godot (Pitch=0,Yaw=0,Roll=0)", "EULER", "BLENDER", "both Godot and Unreal"),
        ("(Pitch=0,Yaw=90)", "EULER", "UNREAL", "Expected 3 numbers"),
        ("Quaternion(0,0,1)", "EULER", "UNITY", "Expected 4 numbers"),
        ("Vector3(0,90,0", "EULER", "UNITY", "Cannot read"),
        ("Vector3(exit,0,0)", "EULER", "UNITY", "Cannot read 'exit'"),
        ("0 0 0", "EULER", "MAYA", "Expected a program"),
    ],
)
def test_text_that_could_mean_two_things_names_the_cause(text, form, program, cause):
    with pytest.raises(RotationToolsError, match=cause):
        parse_rotation(text, form, program=program)
