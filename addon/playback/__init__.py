"""Playing the scene without a trace, and recording what plays."""
