"""Targets and their spaces: objects and bones, what carries them, and what depends on them."""
