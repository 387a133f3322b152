"""The one fitter: few keys that Blender plays back within a tolerance of a motion."""

from .attempt import Fit, Origin, Request
from .batches import fit, fit_in_steps, fit_request
from .columns import fit_in_columns
from .refining import refine

__all__ = ["Fit", "Origin", "Request", "fit", "fit_in_columns", "fit_in_steps", "fit_request", "refine"]
