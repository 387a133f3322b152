"""What a curve is, and how Blender plays it. Needs no Blender."""
