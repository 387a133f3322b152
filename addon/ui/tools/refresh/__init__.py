"""The interface of Refresh: Auto Update, and changing a turn or a bake later."""
