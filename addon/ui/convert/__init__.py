"""The interface of Convert."""
