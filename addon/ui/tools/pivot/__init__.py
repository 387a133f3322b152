"""The interface of Pivot: rotate, scale and align."""
