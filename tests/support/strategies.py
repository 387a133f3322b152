"""Random F-Curves of every kind that Blender can play."""

import numpy as np

import stage

HANDLES = ("AUTO_CLAMPED", "AUTO", "VECTOR", "ALIGNED", "FREE")
INTERPOLATIONS = ("CONSTANT", "LINEAR", "BEZIER", *stage.EASINGS)
EASES = ("AUTO", "EASE_IN", "EASE_OUT", "EASE_IN_OUT")


def random_times(generator, most=5):
    """Ascending frames, negative and fractional ones too."""
    steps = generator.uniform(1.5, 9, generator.integers(2, most + 1))
    times = generator.uniform(-20, 5) + np.cumsum(steps)
    return times.round() if generator.random() < 0.6 else times.round(2)


def scramble(fcurve, generator, interpolations=INTERPOLATIONS, reach=1.0):
    """Give each key a random interpolation, easing and handles."""
    for point in fcurve.keyframe_points:
        point.interpolation, point.easing = str(generator.choice(interpolations)), str(generator.choice(EASES))
        point.back, point.amplitude = generator.uniform(0, 3), reach * generator.choice([0, 0.2, 0.8])
        point.period = generator.choice([0, 2.5, 4.1])
        point.handle_left_type = point.handle_right_type = kind = str(generator.choice(HANDLES))
        if kind in ("ALIGNED", "FREE"):
            point.handle_left = np.array(point.co) - (generator.uniform(0.3, 8), reach * generator.uniform(-1, 1))
            point.handle_right = np.array(point.co) + (generator.uniform(0.3, 8), reach * generator.uniform(-1, 1))
    fcurve.update()


def random_rotation(owner, generator):
    """Animate an owner in its mode, in one of the ways that real files do."""
    name = stage.rotation_property(owner)
    size = 3 if name == "rotation_euler" else 4
    times, staggered = random_times(generator), generator.random() < 0.35
    setattr(owner, name, generator.uniform(-1, 1, size))
    spread = generator.choice([0.5, 2, 5]) if size == 3 else 1
    for channel in range(size):
        if channel == 0 or generator.random() < 0.85:
            own = random_times(generator) if staggered else times
            values = generator.uniform(-spread, spread, len(own)) * (
                5 if (name, channel) == ("rotation_axis_angle", 0) else 1
            )
            if generator.random() < 0.2:
                values[1] = values[0]
            stage.key(owner, name, dict(zip(own, values, strict=True)), index=channel)
    style = generator.choice(["BEZIER", "LINEAR", "HANDLES", "ANY"])
    for fcurve in stage.curves(owner):
        if style in ("BEZIER", "LINEAR"):
            stage.set_interpolation([fcurve], style)
        else:
            scramble(fcurve, generator, ("BEZIER",) if style == "HANDLES" else INTERPOLATIONS, reach=0.5)
    return owner
