"""The page and the operators of Bake Playback."""
