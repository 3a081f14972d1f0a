"""What the paper claims, with the measure of each claim and the open points that bear on it."""

from collections.abc import Callable
from typing import Any, NamedTuple

from . import _measures as m


class Definition(NamedTuple):
    id: str
    statement: str
    figure: int
    paper: float | str | None
    unit: str
    measure: m.Measure
    depends_on: set[str]  # the open points of the paper that bear on it
    checks: Callable[[Any, m.Reading], m.Checks] | None = None


DEFINITIONS = [
    Definition(
        "link_level_agreement",
        "Closed forms match simulation: average gap in Pd",
        figure=1,
        paper="qualitative",
        unit="",
        measure=m.simulation_gap,
        depends_on={"draws"},
        checks=m.simulation_checks,
    ),
    Definition(
        "crossover_dbm",
        "Uniform beats single band below this noise power",
        figure=2,
        paper=-83,
        unit="dBm",
        measure=m.crossover,
        depends_on={"draws", "baseline"},
    ),
    Definition(
        "fig2_spread_uniform_db",
        "Spread of uniform",
        figure=2,
        paper=10,
        unit="dB",
        measure=m.spread("uniform"),
        depends_on={"draws", "variance"},
    ),
    Definition(
        "fig2_spread_single_band_db",
        "Spread of single band",
        figure=2,
        paper=30,
        unit="dB",
        measure=m.spread("baseline"),
        depends_on={"draws", "variance", "baseline"},
    ),
    Definition(
        "admm_convergence",
        "ADMM settles: mean iterations at the highest noise",
        figure=3,
        paper="qualitative",
        unit="",
        measure=m.iterations,
        depends_on={"draws", "pfa", "solver"},
        checks=m.convergence_checks,
    ),
    Definition(
        "optimised_upper_limit",
        "Optimised beats single band: lead of its upper limit",
        figure=4,
        paper="qualitative",
        unit="dB",
        measure=m.upper_limit_lead,
        depends_on={"draws", "pfa", "solver", "variance", "baseline"},
        checks=m.upper_limit_checks,
    ),
    Definition(
        "gain_over_uniform_db",
        "Gain of optimised over uniform at Pd 0.9",
        figure=4,
        paper=6,
        unit="dB",
        measure=m.gain("uniform"),
        depends_on={"draws", "pfa", "solver", "gain"},
    ),
    Definition(
        "gain_over_single_band_db",
        "Gain of optimised over single band at Pd 0.9",
        figure=4,
        paper=18,
        unit="dB",
        measure=m.gain("baseline"),
        depends_on={"draws", "pfa", "solver", "gain", "baseline"},
    ),
    Definition(
        "fig4_spread_optimised_db",
        "Spread of optimised",
        figure=4,
        paper=13,
        unit="dB",
        measure=m.spread("optimised"),
        depends_on={"draws", "pfa", "solver", "variance"},
    ),
    Definition(
        "fig4_spread_uniform_db",
        "Spread of uniform",
        figure=4,
        paper=11,
        unit="dB",
        measure=m.spread("uniform"),
        depends_on={"draws", "pfa", "variance"},
    ),
    Definition(
        "fig4_spread_single_band_db",
        "Spread of single band",
        figure=4,
        paper=26,
        unit="dB",
        measure=m.spread("baseline"),
        depends_on={"draws", "pfa", "variance", "baseline"},
    ),
    Definition(
        "gain_over_best_band_db",
        "Gain of optimised over the best single band at Pd 0.9",
        figure=4,
        paper=None,
        unit="dB",
        measure=m.gain("best_band"),
        depends_on={"draws", "pfa", "solver", "gain"},
    ),
]
