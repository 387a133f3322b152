"""The one fitter: few keys that Blender plays back within a tolerance of a motion."""

from .attempt import Draft, Fit, Problem
from .batches import fit, fit_in_steps, solve
from .columns import fit_in_columns
from .refining import refine

__all__ = ["Fit", "Draft", "Problem", "fit", "fit_in_columns", "fit_in_steps", "solve", "refine"]
