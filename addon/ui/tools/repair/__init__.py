"""The interface of Check, Repair and Simplify."""
