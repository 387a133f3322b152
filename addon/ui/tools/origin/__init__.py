"""The interface of Move Origin and Apply Rotation."""
