"""Changes to existing curves: refitting, splicing, cutting, the exact cases and flips. Needs no Blender."""
