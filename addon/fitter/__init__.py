"""The one fitter: few keys that Blender plays back within a tolerance of a motion."""

from .attempt import Draft, Fit, Problem
from .batches import fit, fit_in_steps, solve
from .columns import fit_in_columns
from .refining import refine

__all__ = ["Draft", "Fit", "Problem", "fit", "fit_in_columns", "fit_in_steps", "refine", "solve"]
