"""Default tolerances, and the limits past which a request is refused at once."""

from math import radians

TOLERANCE = radians(0.1)
LOCATION_TOLERANCE = 0.001

# Blender stores keys as float32, whose own rounding comes near these.
MIN_TOLERANCE = radians(0.001)
MIN_LOCATION_TOLERANCE = 1e-5

MAX_FRAME = 1_048_574
"""Blender's own limit, either side of zero."""
MAX_FRAMES = 200_000
"""The longest range that a tool fills with keys: over two hours at 24 frames a second."""
MAX_KEYS = 1_000_000
"""Keyed times of one target in one action."""
MAX_TURNS = 10_000
"""Whole turns of one target in one action."""
MAX_TURNS_PER_FRAME = 10
MAX_BAKED_POSES = 500_000
"""Targets times frames in one Bake Playback, which holds them all in memory."""
MAX_SMOOTHING = 100
"""Frames. Wider smoothing leaves no motion to speak of, and its time grows with the width."""
