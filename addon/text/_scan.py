"""Finding the numbers in pasted text, and what the text says about them. Nothing is ever evaluated."""

import math
import re
from dataclasses import dataclass, field

from ..errors import LimitError, RotationToolsError
from ..messages import Message
from ..rotmath import EULER_ORDERS

# Several times a 4x4 matrix at full precision.
MAX_LENGTH = 2000
# Far past the angle at which float32 can no longer tell one turn from the next.
_LARGEST_NUMBER = 1e9

_LOOK_ALIKES = str.maketrans(
    {
        **{chr(code): chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)},  # Full-width ASCII
        **dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212\ufe63", "-"),
        **dict.fromkeys("\u00ba\u02da", "°"),
        **dict.fromkeys("\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\x00\x1a"),  # Invisible
        **dict.fromkeys("\u2018\u2019\u201c\u201d'", '"'),
        **dict.fromkeys("\u3001\uff0c\uff64", ", "),  # Chinese commas are never decimal ones
        **dict.fromkeys("\u3010\u3014\u3016\u3008\u300a\u300c\u300e", "["),
        **dict.fromkeys("\u3011\u3015\u3017\u3009\u300b\u300d\u300f", "]"),
        **dict.fromkeys("\u3002\uff61", "."),
        "\r": "\n",
    }
)
_CHINESE_WORDS = {
    "弧度": " rad ",
    "度": "° ",
    "负": "-",
    "欧拉角": " euler ",
    "四元数": " quaternion ",
    "矩阵": " matrix ",
    "旋转": " rotation ",
}
_CHINESE_WORD = re.compile("|".join(_CHINESE_WORDS))
_CHINESE_AXIS = re.compile("绕?([xyzXYZ]) ?轴")
_SPACES = re.compile(r"\s+")
_FULL_STOP = re.compile(r"(?<=[^.])(?<!\d)\.$|(?<=\.\d)(\d*)\.$")
_NUMPY_SCALAR = re.compile(r"(?:np|numpy)\.float(?:32|64)\(([^()]*)\)")
_DECORATION = re.compile(
    r"^```[a-z]*(?=\n)|\n---\s*$|[!?]\s*$|`|\b(?:mathutils|numpy|np)\.|\bdtype=\w+|(?<=Matrix )[34]x[34]\b"
)
BLENDER_VALUE = re.compile(r"<(?:Euler|Quaternion|Vector) \(|\b(?:Euler|Quaternion|Vector)\(\s*[(\[]")
_CALL = re.compile(r"\b(?:radians|degrees)\(")
_MINUTES = re.compile(r'°\s*\d[\d.]*"\s*\d')
_ACCOUNTING_NEGATIVE = re.compile(r"\(\d+(?:[.,]\d+)?\)")
_PLAIN = r"\d+(?:(?:{point})\d+)?"
_PI = (
    rf"(?P<sign>[-+]?)(?:(?P<before>{_PLAIN})(?: ?\* ?)?)?(?:mathf?\.|m_)?(?P<circle>pi|π|tau)"
    rf"(?: ?\* ?(?P<after>{_PLAIN}))?(?: ?/ ?(?P<divisor>{_PLAIN})f?)?(?![\w.+-])"
)
_TOKEN = _PI + (
    r"|(?P<number>[-+]?(?:\d+(?:(?:{point})\d*)?|\.\d+)(?:e[-+]?\d+)?)(?:f\b)?(?![\d.+-])"
    r"(?:[^\S\n]*(?P<unit>°|(?:degrees?|deg|d|radians?|rad|r)\b))?"
    r"|(?P<word>°|[-+]?[^\W\d]\w*)"
    r"|(?P<open>[(\[{{<])|(?P<close>[)\]}}>])|(?P<row_end>[;\n])"
    r'|[\s,:="|]|(?P<other>[^\s,;]{{1,20}})'
)
_TOKENS = {
    False: re.compile(_TOKEN.format(point=r"\."), re.IGNORECASE),
    True: re.compile(_TOKEN.format(point=r"\.|,(?=\d)"), re.IGNORECASE),
}

_FORM_WORDS = {
    "euler": "EULER",
    "quaternion": "QUATERNION",
    "quat": "QUATERNION",
    "axis": "AXIS_ANGLE",
    "angle": "AXIS_ANGLE",
    "matrix": "MATRIX",
}
# An axis-angle's angle is its W in Blender.
_LABEL_WORDS = {"axis": "xyz", "angle": "w", "wxyz": "wxyz", "xyzw": "xyzw"} | {
    prefix + letter: letter for prefix in ("", "q", "_") for letter in "wxyz"
}
_UNIT_WORDS = dict.fromkeys(("°", "deg", "degrees"), "DEGREES") | dict.fromkeys(("rad", "radians"), "RADIANS")
_FILLER_WORDS = {"order", "_order", "vector", "array", "rotation", "orientation"}
_NOT_FINITE_WORDS = {"nan", "inf", "infinity"}


@dataclass
class Scan:
    """The contents of a text."""

    numbers: list[float] = field(default_factory=list)
    # The positions of the numbers that a unit follows.
    marked: list[int] = field(default_factory=list)
    # How many numbers each line, bracket or stretch between semicolons holds.
    rows: list[int] = field(default_factory=list)
    # "w", "x", "y" or "z" for each number, whether the names stood beside the numbers or in a heading.
    labels: str = ""
    # How many numbers came before each label.
    labelled: list[int] = field(default_factory=list)
    forms: set[str] = field(default_factory=set)
    orders: set[str] = field(default_factory=set)
    # An order as Blender does not write it: before the numbers, or in small letters.
    foreign_order: str = ""
    units: set[str] = field(default_factory=set)
    is_blender_value: bool = False
    has_pi: bool = False

    @property
    def lists_axes(self) -> bool:
        """Whether X, Y and Z each have three numbers, which are then the columns of a matrix."""
        return sorted(self.labels) == ["x", "y", "z"] and self.labelled == [0, 3, 6] and len(self.numbers) == 9

    def end_row(self) -> None:
        if length := len(self.numbers) - sum(self.rows):
            self.rows.append(length)


def clean(text: str) -> str:
    """Refuse overlong text, and replace the characters that only look like digits and punctuation."""
    if len(text) > MAX_LENGTH:
        raise LimitError(
            Message("The text has {:,} characters; a rotation can have at most {:,}", len(text), MAX_LENGTH)
        )
    text = _CHINESE_AXIS.sub(r" \1 ", text.translate(_LOOK_ALIKES))
    text = _CHINESE_WORD.sub(lambda word: _CHINESE_WORDS[word[0]], text)
    text = _DECORATION.sub("", _NUMPY_SCALAR.sub(r"\1", text))
    # Patterns would take seconds to try all ways through a long run of spaces.
    text = _SPACES.sub(lambda run: "\n" if "\n" in run[0] else " ", text)
    return _FULL_STOP.sub(r"\1", text.strip()).strip()


def scan(text: str, *, decimal_commas: bool) -> Scan:
    """Read cleaned text. With `decimal_commas`, a comma between two digits is a decimal point."""
    _refuse_misleading_notation(text)
    found = Scan(is_blender_value=bool(BLENDER_VALUE.search(text)))
    depth = 0
    for token in _TOKENS[decimal_commas].finditer(text):
        if token["circle"]:
            _add_number(found, _multiple_of_pi(token), token[0], "rad")
            found.has_pi = True
        elif token["number"]:
            _add_number(found, _number(token["number"]), token["number"], token["unit"])
        elif token["word"]:
            _add_word(found, token["word"])
        elif token["other"]:
            raise _unreadable(token["other"])
        elif token.lastgroup:
            depth += bool(token["open"]) - bool(token["close"])
            found.end_row()
    found.end_row()
    if depth > 0:
        raise RotationToolsError("A bracket is never closed, so the text may be cut off; copy all of it")
    return found


def _refuse_misleading_notation(text: str) -> None:
    """Each of these would scan without complaint, as other numbers than were meant."""
    if call := _CALL.search(text):
        raise _unreadable(call[0])
    if _MINUTES.search(text):
        raise RotationToolsError("Cannot read minutes and seconds of arc; write decimal degrees")
    if number := _ACCOUNTING_NEGATIVE.search(text):
        raise RotationToolsError(
            Message("{} could be negative; use a minus sign, or leave out its brackets", number[0][:20])
        )


def _number(digits: str) -> float:
    return float(digits.replace(",", "."))


def _multiple_of_pi(token: re.Match[str]) -> float:
    before, after, divisor = (_number(token[part] or "1") for part in ("before", "after", "divisor"))
    if not divisor:
        raise RotationToolsError(Message('"{}" is not a finite number', token[0][:20]))
    size = before * after * (math.tau if token["circle"].lower() == "tau" else math.pi) / divisor
    return -size if token["sign"] == "-" else size


def _add_number(found: Scan, number: float, digits: str, unit: str | None) -> None:
    if not abs(number) <= _LARGEST_NUMBER:
        raise RotationToolsError(Message("The number {} is too large for a rotation", digits[:20]))
    if unit:
        found.marked.append(len(found.numbers))
        found.units.add("RADIANS" if unit[0] in "rR" else "DEGREES")
    found.numbers.append(number)


def _add_word(found: Scan, word: str) -> None:
    name = word.lower()
    if name.lstrip("+-") in _NOT_FINITE_WORDS:
        raise RotationToolsError(Message('"{}" is not a finite number', word))
    if word.upper() in EULER_ORDERS:
        found.orders.add(word.upper())
        found.forms.add("EULER")
        if name != "xyz" and not (word.isupper() and found.numbers):
            found.foreign_order = word
    elif name in _UNIT_WORDS:
        found.units.add(_UNIT_WORDS[name])
    elif name in _FORM_WORDS or name in _LABEL_WORDS:
        found.labels += _LABEL_WORDS.get(name, "")
        found.labelled += [len(found.numbers)] * (name in _LABEL_WORDS)
        if name in _FORM_WORDS:
            found.forms.add(_FORM_WORDS[name])
    elif name not in _FILLER_WORDS:
        raise _unreadable(word[:20])


def _unreadable(part: str) -> RotationToolsError:
    return RotationToolsError(
        Message("Cannot read {!r}; paste plain numbers or multiples of pi, without expressions or other words", part)
    )
