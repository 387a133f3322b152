"""The step from one pose to another: a vector, or for rotations a rotation vector in the first pose's own axes."""

from .. import rotmath
from .arrays import Floats
from .forms import Form


def offset(form: Form, start: Floats, end: Floats) -> Floats:
    """The step from one pose to another, the short way."""
    if not form.is_rotation:
        return end - start
    return rotmath.rotation_vector_from_quaternion(rotmath.multiply(rotmath.conjugate(start), end))


def moved(form: Form, poses: Floats, offsets: Floats) -> Floats:
    """The poses that these steps lead to."""
    if not form.is_rotation:
        return poses + offsets
    return rotmath.multiply(poses, rotmath.quaternion_from_rotation_vector(offsets))
