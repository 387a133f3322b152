"""Telling which program a text is from, and taking its numbers out of that program's wrapping."""

import re
from dataclasses import dataclass, replace

from ..errors import RotationToolsError
from ..messages import Message
from ._programs import PROGRAMS
from ._scan import BLENDER_VALUE


@dataclass(frozen=True)
class Origin:
    """Whose numbers a text holds."""

    program: str
    text: str
    """What is left to scan."""
    form: str | None = None
    degrees: bool | None = None
    """The unit, where the wrapping settles it."""


def _call(name: str) -> re.Pattern[str]:
    """A constructor, alone or as a whole line of code."""
    return re.compile(
        rf"(?:[\w .]{{1,60}}=\s*)?(?:new\s+)?(?:{name})\s*\((?P<numbers>[^()\[\]]*)\)[;,]?(?:\s*#(?P<order> \w+))?"
    )


_NAMES = {program.lower(): program for program in PROGRAMS} | {"three.js": "GLTF"}
_NAME = re.compile(rf"\(?\b({'|'.join(map(re.escape, _NAMES))})\b(?!\.\w)\)?", re.IGNORECASE)
_URDF = re.compile(r'(?:<\w+\s+)?(?:xyz="[^"]*"\s+)?rpy\s*=\s*"(?P<numbers>[^"]*)"(?:\s+xyz="[^"]*")?\s*(?:/?>)?')
# Wrappings that only one program has: the pattern, the program, the form, and whether angles are degrees.
_SIGNATURES = [
    (_call(r"THREE\.Euler"), "GLTF", "EULER", False),
    (_call(r"THREE\.Quaternion"), "GLTF", "QUATERNION", None),
    (_call(r"FQuat"), "UNREAL", "QUATERNION", None),
    (re.compile(r"\((?P<numbers>X=[^\s,]+,Y=[^\s,]+,Z=[^\s,]+,W=[^\s,]+)\)"), "UNREAL", "QUATERNION", None),
    (_call(r"geometry_msgs\.msg\.Quaternion|tf2::Quaternion"), "ROS", "QUATERNION", None),
    (_call(r"(?:[\w.]{1,60}\.)?rotation_degrees\s*=\s*Vector3"), "GODOT", "EULER", True),
    (_call(r"(?:[\w.]{1,60}\.)?(?:localE|e)ulerAngles\s*=\s*new\s+Vector3"), "UNITY", "EULER", True),
    (re.compile(r"rotation = Vector3\((?P<numbers>[^()]*)\)"), "GODOT", "EULER", False),
    (re.compile(r"quaternion = Quaternion\((?P<numbers>[^()\[\]]*)\)"), "GODOT", "QUATERNION", None),
    (re.compile(r"m_LocalRotation:\s*\{(?P<numbers>[^{}]*)\}"), "UNITY", "QUATERNION", None),
    (re.compile(r"m_LocalEulerAnglesHint:\s*\{(?P<numbers>[^{}]*)\}"), "UNITY", "EULER", True),
    (_URDF, "ROS", "EULER", False),
]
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
_XACRO = re.compile(r"\$\{([^{}]*)\}")


def origin_of(text: str, chosen: str) -> Origin:
    """The program that a cleaned text names or is typical of, or else the chosen one."""
    named = {_NAMES[name.lower()] for name in _NAME.findall(text)}
    origin = _unwrap(_NAME.sub("", text).strip(" \t\n:") if named else text, min(named, default=chosen))
    if named - {origin.program}:
        first, second, *_ = sorted(PROGRAMS[program].name for program in {*named, origin.program})
        raise RotationToolsError(Message("The text points to both {} and {}; keep one", first, second))
    return origin


def _unwrap(text: str, chosen: str) -> Origin:
    for pattern, program, form, degrees in _SIGNATURES:
        if match := pattern.fullmatch(text):
            origin = Origin(program, _arguments(match), form, degrees)
            # Without an order, three.js takes XYZ whatever the panel shows.
            needs_order = (program, form) == ("GLTF", "EULER") and '"' not in origin.text
            return replace(origin, text=f"{origin.text} XYZ") if needs_order else origin
    if match := _UNITY_EULER.fullmatch(text):
        if chosen != "UNITY":
            raise RotationToolsError("Cannot read '.Euler(' here; if this is code for Unity, set Program to Unity")
        return Origin("UNITY", _arguments(match), "EULER", degrees=True)
    for form, pattern in _SHARED_CALLS.items():
        if (match := pattern.fullmatch(text)) and not re.search("[=:]", match["numbers"]):
            return Origin(_whose_call(text, chosen), _arguments(match), form)
    if BLENDER_VALUE.search(text) or _BLENDER_MATRIX.search(text):
        return Origin("BLENDER", text)
    if match := _JSON_ROTATION.fullmatch(text):
        if chosen == "BLENDER":
            raise RotationToolsError(
                "The text could be a glTF node's rotation or a Blender quaternion; "
                "set Program to glTF, or paste the numbers alone"
            )
        return Origin(chosen, _arguments(match), "QUATERNION")
    return _roll_pitch_yaw(text, chosen) or Origin(chosen, text)


def _arguments(match: re.Match[str]) -> str:
    """In code, a comma never is a decimal point."""
    numbers = _XACRO.sub(r"\1", match["numbers"])
    is_list = "(" in match[0] and ";" not in numbers
    return (numbers.replace(",", ", ") if is_list else numbers) + (match.groupdict().get("order") or "")


def _whose_call(text: str, chosen: str) -> str:
    """Several programs have Quaternion(x, y, z, w) and Vector3(x, y, z). Unity copies them without spaces."""
    if _C_SHARP_FLOAT.search(text) or _UNITY_CLIPBOARD.fullmatch(text):
        if chosen == "GODOT":
            raise RotationToolsError(
                "The text is written as Unity writes it, but Program is Godot; "
                "set Program to Unity, or write plain numbers with a space after each comma"
            )
        return "UNITY"
    if chosen == "BLENDER":
        raise RotationToolsError("The text could be from Unity or Godot, whose axes differ; set Program to one of them")
    return chosen


def _roll_pitch_yaw(text: str, chosen: str) -> Origin | None:
    if match := _ROTATOR.fullmatch(text):
        return Origin("UNREAL", f"y z x {_arguments(match)}", "EULER", degrees=True)
    if match := _UNREAL_LOG.fullmatch(text):
        return Origin("UNREAL", match.expand(r"y=\1; z=\2; x=\3"), "EULER", degrees=True)
    if not _FLIGHT_WORD.search(text):
        return None
    if match := _UNREAL_CLIPBOARD.fullmatch(text):
        text, chosen = match[1], "UNREAL"
    if chosen not in {"UNREAL", "ROS"}:
        raise RotationToolsError(
            "Roll, pitch and yaw could be from Unreal or ROS, whose signs and units differ; set Program to one of them"
        )
    return Origin(chosen, _FLIGHT_WORD.sub(lambda word: _FLIGHT_AXES[word[0].lower()], text), "EULER")
