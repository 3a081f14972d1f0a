"""What an explorer is: sliders, and tables of everything that they can show.

A table has a leading axis for each slider, of length one if the slider has no effect.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np


@dataclass(frozen=True)
class Slider:
    title: str
    labels: list[str]
    start: int


@dataclass(frozen=True)
class Series:
    """`x` and `y` are tables with the points on their last axis."""

    mark: Literal["solid", "dashed", "dotted", "dot", "bar"]
    x: np.ndarray
    y: np.ndarray
    colour: str
    label: str = ""


@dataclass(frozen=True)
class Panel:
    x_label: str
    y_label: str
    x_range: tuple[float, float]
    y_range: tuple[float, float]
    series: list[Series]
    x_scale: Literal["linear", "log"] = "linear"
    y_scale: Literal["linear", "log"] = "linear"
    x_ticks: list[str] | None = None  # names for x = 0, 1, 2, ...


@dataclass(frozen=True)
class Explorer:
    """`readout` is a table with one sentence on its last axis."""

    sliders: list[Slider]
    panels: list[Panel]
    readout: np.ndarray

    def padded(self, table: np.ndarray) -> np.ndarray:
        """`table` with the leading axes that broadcasting leaves implied."""
        return table[(None,) * (len(self.sliders) + 1 - table.ndim)]

    def at_start(self, table: np.ndarray) -> np.ndarray:
        table = self.padded(table)
        return table[tuple(s.start % n for s, n in zip(self.sliders, table.shape))]
