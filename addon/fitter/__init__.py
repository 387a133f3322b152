"""The one fitter: few keys that Blender plays back within a tolerance of a motion."""

from .attempts import Fit, fit, fit_in_steps

__all__ = ["Fit", "fit", "fit_in_steps"]
