"""Taking the numbers out of the code or the printout around them, and telling by it which program they are from."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from ..errors import RotationToolsError
from ..messages import Message
from ._programs import PROGRAMS
from ._scan import BLENDER_VALUE


@dataclass(frozen=True)
class Unwrapped:
    """What is left of a text to scan, and what its wrapping has said about it."""

    program: str
    text: str
    form: str | None = None
    degrees: bool | None = None
    """The unit, where the wrapping settles it."""
    has_either_unit: bool = False
    """Whether such text comes in degrees as well as in radians."""


class _Wrapping(NamedTuple):
    pattern: re.Pattern[str]
    program: str
    form: str
    degrees: bool | None = None


def _call(name: str) -> re.Pattern[str]:
    """A constructor, alone or as a whole line of code."""
    return re.compile(
        rf"(?:[\w .]{{1,60}}=\s*)?(?:new\s+)?(?:{name})\s*\((?P<numbers>[^()\[\]]*)\)[;,]?(?:\s*#(?P<order> \w+))?"
    )


def _javascript_object(telling_field: str) -> re.Pattern[str]:
    """One of three.js that has this field, as a console or JSON has it."""
    others = r'(?:(?:"?(?:is|_onChange)\w+"?\s*:[^,{}]*|\u2026)[,\s]*){0,2}'
    fields = r'(?:"?_(?:[wxyz]|order)"?\s*:\s*[^\s,{}]+[,\s]*){3,4}'
    return re.compile(rf"(?=[^}}]*\b{telling_field}\b)[\w$ ]{{0,30}}\{{\s*{others}(?P<numbers>{fields}){others}\}}")


_NAMES = {program.lower(): program for program in PROGRAMS} | {"three.js": "GLTF"}
_NAME = re.compile(rf"\(?\b({'|'.join(map(re.escape, _NAMES))})\b(?!\.\w)\)? ?", re.IGNORECASE)
_URDF = re.compile(r'(?:<\w+\s+)?(?:xyz="[^"]*"\s+)?rpy\s*=\s*"(?P<numbers>[^"]*)"(?:\s+xyz="[^"]*")?\s*(?:/?>)?')
_SIGNATURES = [
    _Wrapping(_call(r"THREE\.Euler"), "GLTF", "EULER", degrees=False),
    _Wrapping(_call(r"THREE\.Quaternion"), "GLTF", "QUATERNION"),
    _Wrapping(_javascript_object("_order"), "GLTF", "EULER", degrees=False),
    _Wrapping(_call(r"FQuat"), "UNREAL", "QUATERNION"),
    _Wrapping(re.compile(r"\((?P<numbers>X=[^\s,]+,Y=[^\s,]+,Z=[^\s,]+,W=[^\s,]+)\)"), "UNREAL", "QUATERNION"),
    _Wrapping(_call(r"geometry_msgs\.msg\.Quaternion|tf2?::Quaternion"), "ROS", "QUATERNION"),
    _Wrapping(_call(r"(?:[\w.]{1,60}\.)?rotation_degrees\s*=\s*Vector3"), "GODOT", "EULER", degrees=True),
    _Wrapping(_call(r"(?:[\w.]{1,60}\.)?(?:localE|e)ulerAngles\s*=\s*new\s+Vector3"), "UNITY", "EULER", degrees=True),
    _Wrapping(re.compile(r"m_LocalRotation:\s*\{(?P<numbers>[^{}]*)\}"), "UNITY", "QUATERNION"),
    _Wrapping(re.compile(r"m_LocalEulerAnglesHint:\s*\{(?P<numbers>[^{}]*)\}"), "UNITY", "EULER", degrees=True),
    _Wrapping(_URDF, "ROS", "EULER", degrees=False),
]
"""Only one program has these, so they name it."""
_HABITS = [
    _Wrapping(re.compile(r"rotation = Vector3\((?P<numbers>[^()]*)\)"), "GODOT", "EULER", degrees=False),
    _Wrapping(re.compile(r"quaternion = Quaternion\((?P<numbers>[^()\[\]]*)\)"), "GODOT", "QUATERNION"),
    _Wrapping(re.compile(r"\[(?P<numbers>X: \(.*\), Y: \(.*\), Z: \(.*?\))(?:, O: \(.*\))?\]"), "GODOT", "MATRIX"),
    _Wrapping(_javascript_object("_w"), "GLTF", "QUATERNION"),
    _Wrapping(_javascript_object("_z"), "GLTF", "EULER", degrees=False),
]
"""These are typical of a program, and never Blender's. But others might write them too."""
_TF_ECHO = [
    _Wrapping(re.compile(r"\bin RPY \(degree\)\s*\[(?P<numbers>[^\]]*)\]"), "ROS", "EULER", degrees=True),
    _Wrapping(re.compile(r"\bin Quaternion(?: \(xyzw\))?\s*\[(?P<numbers>[^\]]*)\]"), "ROS", "QUATERNION"),
    _Wrapping(re.compile(r"\bin RPY(?: \(radian\))?\s*\[(?P<numbers>[^\]]*)\]"), "ROS", "EULER", degrees=False),
]
"""It prints one rotation in several ways. The first has the most digits."""
_MESSAGE_FIELD = re.compile(
    r'\b(?i:orientation|rotation|quaternion)"?\s*[:=]\s*(?:[\w.]*[({]\s*)?'
    r'(?P<numbers>(?:"?[wxyz]"?\s*[:=]\s*[^\s,)}]+[\s,]*){4})'
)
_SHARED_CALLS = {"QUATERNION": _call("Quaternion"), "EULER": _call("Vector3")}
_UNITY_EULER = _call(r"Quaternion\.Euler")
_UNITY_CLIPBOARD = re.compile(r"\w+\([^\s()]*\)")
_C_SHARP_FLOAT = re.compile(r"\df\b")
_ROTATOR = _call("FRotator")
_UNREAL_CLIPBOARD = re.compile(r"(?:\w*Rotation=)?(\(\s*Pitch\s*=[^()]*Yaw\s*=[^()]*Roll\s*=[^()]*\))")
_UNREAL_LOG = re.compile(r"P=(\S+) Y=(\S+) R=(\S+)")
_FLIGHT_AXES = {"roll": "x", "pitch": "y", "yaw": "z"}
_FLIGHT_WORD = re.compile(r"\b(?:roll|pitch|yaw)\b", re.IGNORECASE)
_JSON_ROTATION = re.compile(r'\{?\s*"rotation"\s*:\s*\[(?P<numbers>[^\[\],]*(?:,[^\[\],]*){3})(?:,\s*)?\][\s,]*\}?')
_BLENDER_MATRIX = re.compile(r"<Matrix |\bMatrix\(\s*[(\[]")
_SCIPY_EULER = re.compile(
    r'(?P<call>[\w .=]{0,80}from_euler)?\(?\s*"(?P<axes>[xyz]{1,3}|[XYZ]{1,3})"\s*,\s*'
    r"(?P<numbers>[(\[][^()\[\]]*[)\]]|[^,()\[\]]+)(?:\s*,\s*(?:degrees\s*=\s*)?(?P<degrees>True|False))?\s*\)?"
)
_SCIPY_QUATERNION = re.compile(
    r"[\w .=]{0,80}from_quat\(\s*(?P<numbers>[(\[][^()\[\]]*[)\]])"
    r"(?:,\s*scalar_first\s*=\s*(?P<w_first>True|False))?\)"
)
# A longer name may say something, as "location" and "ypr" do, so it is not passed over.
_ANSWER = re.compile(
    r"(?:(?:>>|octave:\d+>|In \[\d+\]:)[^\n]*\n\s*)*"
    r"(?:(?:ans|rotm?|(?![wxyzWXYZ])[A-Za-z])\d*(?:\(:,:,\d+\))?\s*=|Out\[\d+\]:)"
    r"\s*(?:\d[x\u00d7]\d\b(?: double| single| row| column| vector)*|quaternion\n)?"
    r"(?P<numbers>[^=>]+)(?:>>)?"
)
_COLUMNS = re.compile(r"\s*Columns? \d+(?: (?:through|and) \d+)?:?\s*")
_XACRO = re.compile(r"\$\{([^{}]*)\}")


def unwrapped(text: str, chosen: str) -> Unwrapped:
    """A cleaned text's numbers. They are the chosen program's, unless it names another."""
    named = {_NAMES[name.lower()] for name in _NAME.findall(text)}
    found = _unwrap(_NAME.sub("", text).strip(" \t\n:") if named else text, min(named, default=chosen))
    if named - {found.program}:
        first, second, *_ = sorted(PROGRAMS[program].name for program in {*named, found.program})
        raise RotationToolsError(Message("The text points to both {} and {}; keep one", first, second))
    return found


def _unwrap(text: str, chosen: str) -> Unwrapped:
    for read in (_signed, _habitual, _printed, _shared_call, _scipy, _blender, _json_list, _roll_pitch_yaw, _answer):
        if found := read(text, chosen):
            return found
    return Unwrapped(chosen, text)


def _inside(wrapping: _Wrapping, match: re.Match[str]) -> Unwrapped:
    text = _arguments(match)
    if (wrapping.program, wrapping.form) == ("GLTF", "EULER") and not re.search('"[XYZ]{3}"', text):
        text += " XYZ"  # without an order, three.js takes this one whatever the panel shows
    return Unwrapped(wrapping.program, text, wrapping.form, wrapping.degrees)


def _arguments(match: re.Match[str]) -> str:
    """In code, a comma never is a decimal point."""
    numbers = _XACRO.sub(r"\1", match["numbers"])
    is_list = not match[0].startswith(("<", "rpy", "xyz")) and ";" not in numbers
    return (numbers.replace(",", ", ") if is_list else numbers) + (match.groupdict().get("order") or "")


def _signed(text: str, _chosen: str) -> Unwrapped | None:
    return next((_inside(each, match) for each in _SIGNATURES if (match := each.pattern.fullmatch(text))), None)


def _habitual(text: str, chosen: str) -> Unwrapped | None:
    found = next((_inside(each, match) for each in _HABITS if (match := each.pattern.fullmatch(text))), None)
    if found and chosen not in {"BLENDER", found.program}:
        raise RotationToolsError(
            Message(
                "The text looks like that of {}, but Program is {}; change Program, or paste the numbers alone",
                PROGRAMS[found.program].name,
                PROGRAMS[chosen].name,
            )
        )
    return found


def _printed(text: str, chosen: str) -> Unwrapped | None:
    """The rotation among all else that a message or a log holds."""
    for wrapping in (*_TF_ECHO, _Wrapping(_MESSAGE_FIELD, chosen, "QUATERNION")):
        matches = {match["numbers"].strip(): match for match in wrapping.pattern.finditer(text)}
        if len(matches) > 1:
            raise RotationToolsError(Message("The text holds {} rotations; paste one of them", len(matches)))
        if matches:
            return _inside(wrapping, *matches.values())
    return None


def _shared_call(text: str, chosen: str) -> Unwrapped | None:
    """Several programs have Quaternion(x, y, z, w) and Vector3(x, y, z), but Blender is not among them."""
    if match := _UNITY_EULER.fullmatch(text):
        if chosen != "UNITY":
            raise RotationToolsError("Cannot read '.Euler(' here; if this is code for Unity, set Program to Unity")
        return Unwrapped("UNITY", _arguments(match), "EULER", degrees=True)
    for form, pattern in _SHARED_CALLS.items():
        if (match := pattern.fullmatch(text)) and not re.search("[=:]", match["numbers"]):
            if chosen == "BLENDER" and not (_UNITY_CLIPBOARD.fullmatch(text) or _C_SHARP_FLOAT.search(text)):
                raise RotationToolsError(
                    "The text could be from Unity or Godot, whose axes differ; set Program to one of them"
                )
            return Unwrapped("UNITY" if chosen == "BLENDER" else chosen, _arguments(match), form)
    return None


def _scipy(text: str, chosen: str) -> Unwrapped | None:
    """Its angles come in the order of their letters: small ones for fixed axes, and capitals for the body's."""
    if match := _SCIPY_QUATERNION.fullmatch(text):
        return Unwrapped(
            chosen, f"{'wxyz' if match['w_first'] == 'True' else 'xyzw'} {_arguments(match)}", "QUATERNION"
        )
    if not (match := _SCIPY_EULER.fullmatch(text)):
        return None
    if match["axes"].isupper() and not (match["call"] or match["degrees"]):
        raise RotationToolsError(
            "The order could be SciPy's or Blender's; paste SciPy's whole call, or put Blender's order after the angles"
        )
    axes = match["axes"].lower()
    if len(set(axes)) < len(axes) or chosen not in {"BLENDER", "ROS"}:
        raise RotationToolsError(
            "SciPy's Euler angles are read about three different axes, with Program set to Blender; paste a quaternion"
        )
    unturned = "".join(sorted(set("xyz") - set(axes)))
    order = (axes if match["axes"].islower() else axes[::-1]) + unturned
    numbers = f"{' '.join(axes + unturned)} {_arguments(match)}{', 0' * len(unturned)} {order.upper()}"
    degrees = match["degrees"] == "True" if match["call"] or match["degrees"] else None
    return Unwrapped("BLENDER", numbers, "EULER", degrees, has_either_unit=degrees is None)


def _blender(text: str, _chosen: str) -> Unwrapped | None:
    if not (BLENDER_VALUE.search(text) or _BLENDER_MATRIX.search(text)):
        return None
    return Unwrapped("BLENDER", match["numbers"] if (match := _ANSWER.fullmatch(text)) else text)


def _json_list(text: str, chosen: str) -> Unwrapped | None:
    if not (match := _JSON_ROTATION.fullmatch(text)):
        return None
    if chosen == "BLENDER":
        raise RotationToolsError(
            "The text could be a glTF node's rotation or a Blender quaternion; "
            "set Program to glTF, or paste the numbers alone"
        )
    return Unwrapped(chosen, _arguments(match), "QUATERNION")


def _roll_pitch_yaw(text: str, chosen: str) -> Unwrapped | None:
    if match := _ROTATOR.fullmatch(text):
        return Unwrapped("UNREAL", f"y z x {_arguments(match)}", "EULER", degrees=True)
    if match := _UNREAL_LOG.fullmatch(text):
        return Unwrapped("UNREAL", match.expand(r"y=\1; z=\2; x=\3"), "EULER", degrees=True)
    if not _FLIGHT_WORD.search(text):
        return None
    if match := _UNREAL_CLIPBOARD.fullmatch(text):
        text, chosen = match[1], "UNREAL"
    if chosen not in {"UNREAL", "ROS"}:
        raise RotationToolsError(
            "Roll, pitch and yaw could be from Unreal or ROS, whose signs and units differ; set Program to one of them"
        )
    return Unwrapped(chosen, _FLIGHT_WORD.sub(lambda word: _FLIGHT_AXES[word[0].lower()], text), "EULER")


def _answer(text: str, chosen: str) -> Unwrapped | None:
    """What the prompt of MATLAB, Octave or Python answers."""
    match = _ANSWER.fullmatch(text)
    return match and Unwrapped(chosen, _COLUMNS.sub(" ", match["numbers"]).strip(), has_either_unit=True)
