"""The rotation trail in the viewport.

`gizmo` is all that exists while no trail shows. Its first draw starts `watch`, whose timer asks `plans` what is to be
shown and has that worked out between redraws. `shapes` draws the result, and never looks at the scene.
"""
