"""The one fitter: few keys that Blender plays back within a tolerance of a motion.

It takes many tracks at once, in flat arrays, so that a thousand targets cost little more than one. `attempt` holds one
batch through these steps, and `refining` adds keys to it later, where `rekey.distance` asks for them.

Sample    `sampling`   On a power-of-two grid, refined until straight lines between samples are within the tolerance.
                       Values are unwrapped to be continuous, and jumps become stepped keys.
Shape     `segments`   One of the three kinds below.
Place     `placement`  The longest segments that fit, ending on whole frames where they can. `columns` takes the steps
                       that many tracks can all take.
Store     `stored`     Keys and handles are rounded to float32, as Blender will hold them.
Measure   `measure`    At the samples and between them, closing in on each peak that matters. A track that misses is
                       fitted again with denser samples; dense data gets a key at the miss instead.

`handles`, `slopes`    For most motions. Keys lie on the motion and take its slope, so tangents are smooth and each
                       segment stands alone. Gauss-Newton steps then choose the handles' lengths, which saves about
                       half the keys. Where keys may not be added, `relax` chooses all slopes together.
`dense`                For noisy data. Keys lie near the motion, with values and slopes by least squares.
`lines`                For game engines. Straight, and measured both as Blender plays them and as a slerp.
"""

from .attempt import Draft, Fit, Problem
from .batches import fit, fit_in_steps, solve
from .columns import fit_in_columns
from .refining import refine

__all__ = ["Draft", "Fit", "Problem", "fit", "fit_in_columns", "fit_in_steps", "refine", "solve"]
