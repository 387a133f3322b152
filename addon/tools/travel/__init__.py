"""What Roll and Aim share: a rotation that is worked out from where things are all through a range."""

from .follower import Follower, Solution
from .keys import Unsuited, key_followers, run, tool_after

__all__ = ["Follower", "Solution", "Unsuited", "key_followers", "run", "tool_after"]
