"""Change the space that an object's keys stand in, in all its clips: for Move Origin, Apply Rotation and Parent."""
