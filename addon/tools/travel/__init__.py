"""What Roll and Aim share: a rotation that is worked out from where things are all through a range."""

from .keys import Unsuited, key_followers, run, tool_after
from .follower import Follower, Solution

__all__ = ["Follower", "Solution", "Unsuited", "key_followers", "run", "tool_after"]
