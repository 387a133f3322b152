"""Clips: actions, who plays them, the NLA and F-Curves."""
