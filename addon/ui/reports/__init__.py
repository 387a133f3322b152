"""The last report: what is kept of it, and how it is listed."""
