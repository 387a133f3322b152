"""The interface of Inspect."""
