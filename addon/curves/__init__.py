"""Keyed curves as arrays: evaluation, easing and the fitter. Needs no Blender."""
