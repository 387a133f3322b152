"""The forms in which a rotation can be written."""

from typing import NamedTuple

from ..errors import RotationToolsError
from ..messages import Message
from ..rotmath import EULER_ORDERS


class Wording(NamedTuple):
    """What messages call a form, and how many numbers it can have."""

    noun: str
    counts: tuple[int, ...]


FORMS = {
    "EULER": Wording("Euler angles", (3,)),
    "QUATERNION": Wording("a quaternion", (4,)),
    "AXIS_ANGLE": Wording("an angle and its axis", (4,)),
    "ROTATION_VECTOR": Wording("a rotation vector", (3,)),
    "MATRIX": Wording("a matrix", (9, 12, 16)),
}


def check_options(form: str, order: str) -> None:
    """Refuse an unknown form or Euler order."""
    if form not in FORMS:
        raise RotationToolsError(Message("Expected a form, one of {}, got {!r}", ", ".join(FORMS), form))
    if order not in EULER_ORDERS:
        raise RotationToolsError(
            Message("Expected an Euler order, one of {}, got {!r}", ", ".join(EULER_ORDERS), order)
        )
