"""Work from pose to pose: the keys that are not Generated in-betweens."""
