"""Data in, Matplotlib figure out."""

from ._figures import draw, render
from ._style import COLOURS, SERIES, use_style

__all__ = ["COLOURS", "SERIES", "draw", "render", "use_style"]
