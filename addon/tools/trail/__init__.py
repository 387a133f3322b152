"""The rotation trail: the path of a point that a target carries, as it plays now and as a bake would key it."""
