"""Data in, Matplotlib figure out."""

from ._style import COLOURS, SERIES, use_style

__all__ = ["COLOURS", "SERIES", "use_style"]
