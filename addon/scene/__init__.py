"""Targets, spaces and actions: all reading and writing of Blender's data, and every version difference."""
