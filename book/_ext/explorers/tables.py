"""The three explorers. Every value that they show is computed here, by isacbook.

The assertions hold the numbers in the prose of book/explorers.md true.
"""

import numpy as np

import isacbook as ib
from isacbook import hypoexponential
from isacbook.plotting import COLOURS, SERIES

from .model import Explorer, Panel, Series, Slider


def sentences(template: str, *tables: np.ndarray) -> np.ndarray:
    return np.vectorize(template.format, otypes=[object])(*tables)[..., None]


def densities() -> Explorer:
    levels_db = np.arange(0, 25, 2)
    pfa = 10.0 ** -np.arange(12, 0, -1)
    pairs_db = np.stack(np.meshgrid(levels_db, levels_db, indexing="ij"), axis=-1)
    snr = ib.from_db(pairs_db)[:, :, None]
    # Weights that add up to one keep the noise in place as the SNRs move.
    weights = snr / snr.sum(axis=-1, keepdims=True)
    x_db = np.linspace(-12, 33, 91)
    x = ib.from_db(x_db)
    per_db = x * np.log(10) / 10
    noise = (hypoexponential.pdf(x, weights) * per_db)[:, :, None]
    target = (hypoexponential.pdf(x, weights * (1 + snr)) * per_db)[:, :, None]
    threshold_db = ib.to_db(ib.threshold(pfa, snr, weights))
    pd = ib.detection_probability(snr, pfa)

    assert [round(pd[8, k, 4], 2) for k in (0, 5, 8)] == [0.64, 0.68, 0.90]
    assert round(pd[10, 0, 4], 2) == 0.83
    assert round(threshold_db[8, 8, 0] - threshold_db[8, 8, 8], 1) == 4.2

    upright = threshold_db[..., None].repeat(2, axis=-1), np.array([0, 0.16])
    return Explorer(
        [
            Slider("SNR of band 1", [f"{level} dB" for level in levels_db], 8),
            Slider("SNR of band 2", [f"{level} dB" for level in levels_db], 5),
            Slider("False alarm probability", [f"{p:.0e}" for p in pfa], 4),
        ],
        [
            Panel(
                "Statistic over its mean in noise (dB)",
                "Density per dB",
                (-12, 33),
                (0, 0.16),
                [
                    Series("solid", x_db, noise, COLOURS["noise"], "noise alone"),
                    Series("solid", x_db, target, COLOURS["target"], "with target"),
                    Series("dotted", *upright, "#000000", "threshold"),
                ],
            ),
            Panel(
                "False alarm probability",
                "Detection probability",
                (3e-13, 0.3),
                (0, 1.03),
                [
                    Series("solid", pfa, pd[:, :, None], SERIES[0], "every threshold"),
                    Series("dot", pfa[:, None], pd[..., None], SERIES[0], "this one"),
                ],
                x_scale="log",
            ),
        ],
        sentences(
            "Threshold {:.1f} dB; detection probability {:.3f}.", threshold_db, pd
        ),
    )


def correlation() -> Explorer:
    length_m = np.array([0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5, 1, 2])
    gap_ghz = np.array([0.02, 0.05, 0.1, 0.2, 0.4, 0.6, 0.9, 1.4, 2, 4, 10, 23.4])
    curve_ghz = np.geomspace(0.015, 30, 900)
    curve = ib.scattering.correlation(1e9 * curve_ghz, length_m[:, None, None])
    rho = ib.scattering.correlation(1e9 * gap_ghz, length_m[:, None])
    coherence_ghz = ib.scattering.coherence_bandwidth_hz(length_m[:, None]) / 1e9

    snr_db = np.arange(5, 31.0)
    snr = ib.from_db(snr_db)[:, None].repeat(2, axis=-1)
    matrix = np.where(np.eye(2), 1, rho[..., None, None, None])
    # For equal SNRs the paper's weights are equal too.
    miss = 1 - ib.detection_probability(snr, 1e-8, "equal", correlation=matrix)
    independent = 1 - ib.detection_probability(snr, 1e-8, "equal")
    excess = miss[..., -1] / independent[-1]

    assert round(rho[4, 6], 2) == 0.62 and round(excess[4, 6], 1) == 1.6
    assert round(coherence_ghz[4, 0], 1) == 1.5
    assert excess[4, 0] > 40 and (excess[7:, 6] < 1.02).all()
    assert (excess[:, -1] < 1.01).all()

    return Explorer(
        [
            Slider("Target length", [f"{d:g} m" for d in length_m], 4),
            Slider("Gap between the bands", [f"{gap:g} GHz" for gap in gap_ghz], 6),
        ],
        [
            Panel(
                "Gap between the bands (GHz)",
                "Correlation",
                (0.015, 30),
                (-0.2, 1.05),
                [
                    Series("solid", curve_ghz, curve, SERIES[0], "equation (2)"),
                    Series(
                        "dot", gap_ghz[:, None], rho[..., None], SERIES[0], "this gap"
                    ),
                ],
                x_scale="log",
            ),
            Panel(
                "SNR of each band (dB)",
                "Miss probability",
                (5, 30),
                (1e-4, 1.3),
                [
                    Series("solid", snr_db, miss, SERIES[3], "with this correlation"),
                    Series("dashed", snr_db, independent, "#000000", "independent"),
                ],
                y_scale="log",
            ),
        ],
        sentences(
            "Coherence bandwidth {:.2f} GHz; correlation {:z.2f}. At 30 dB there are "
            "{:.2f} times the misses of independent bands.",
            coherence_ghz,
            rho,
            excess,
        ),
    )


def allocation() -> Explorer:
    scenario = ib.Scenario()
    noise_dbm = np.arange(-100, -73.0)
    boost_db = np.array([0, 10, 15, 20, 25])
    millimetre_wave = scenario.frequency_hz > 20e9
    rcs_dbsm = scenario.rcs_dbsm + boost_db[:, None] * millimetre_wave
    sweep = {"rcs_dbsm": rcs_dbsm, "noise_dbm": noise_dbm[:, None]}
    best = ib.allocate(scenario, "global", **sweep)
    uniform = ib.allocate(scenario, "uniform", **sweep)
    share = best.power_mw / scenario.total_power_mw
    used = (share > scenario.min_share + 0.01).sum(axis=-1)

    assert (used[noise_dbm <= -89, 0] == 2).all() and (
        used[noise_dbm > -89, 0] == 1
    ).all()
    assert share[5, 0].round(2).tolist() == [0.39, 0.51, 0.05, 0.05]
    assert list(dict.fromkeys(used[:, 3].tolist())) == [4, 3, 2, 1]
    assert share[-1, 4].argmax() == 2

    bars = [
        Series("bar", np.array([band]), share[..., band, None], SERIES[band])
        for band in range(len(scenario.bands))
    ]
    curves = []
    for result, key, label in (
        (best, "global", "best"),
        (uniform, "uniform", "uniform"),
    ):
        here = noise_dbm[:, None, None], result.pd[..., None]
        curves += [
            Series("solid", noise_dbm, result.pd.T, COLOURS[key], label),
            Series("dot", *here, COLOURS[key]),
        ]
    return Explorer(
        [
            Slider("Noise power", [f"{level:g} dBm" for level in noise_dbm], 5),
            Slider("Extra RCS at 26 and 28 GHz", [f"{b} dB" for b in boost_db], 0),
        ],
        [
            Panel(
                "Band (GHz)",
                "Share of each budget",
                (-0.6, 3.6),
                (0, 1),
                bars,
                x_ticks=[f"{band.frequency_ghz:g}" for band in scenario.bands],
            ),
            Panel(
                "Noise power (dBm)",
                "Detection probability",
                (-101, -73),
                (0, 1.03),
                curves,
            ),
        ],
        sentences(
            "Detection probability {:.4f}, against {:.4f} for the uniform signal.",
            best.pd,
            uniform.pd,
        ),
    )


EXPLORERS = {build.__name__: build for build in (densities, correlation, allocation)}
