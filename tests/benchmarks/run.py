"""Print the figures of book/performance.md. Name benchmarks to run only those."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import linalg

import isacbook as ib
from isacbook import hypoexponential

sys.path.append(str(Path(__file__).parents[1]))
import baselines  # noqa: E402

PAPER = ib.Scenario()


def timed(function, repeats=1):
    """The shortest time in seconds, and the result."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = function()
        seconds.append(time.perf_counter() - start)
    return min(seconds), result


def expm_sf(x, scales):
    rates, own = np.asarray(x)[..., None] / scales, np.arange(scales.shape[-1])
    generator = np.zeros((*scales.shape, len(own)))
    generator[:, own, own], generator[:, own[:-1], own[1:]] = -rates, rates[:, :-1]
    return linalg.expm(generator)[:, 0].sum(axis=-1)


def tails():
    snr = PAPER.snr(rcs_dbsm=PAPER.draw_rcs_dbsm(10_000, 0))
    level = ib.threshold(PAPER.pfa, snr)
    for name, x, scales in (
        ("the paper's Pfa", level, snr),
        ("the paper's Pd", level, snr * (1 + snr)),
        ("scales in [1, 10]", 60.0, np.random.default_rng(0).uniform(1, 10, snr.shape)),
    ):
        ours, value = timed(lambda x=x, scales=scales: hypoexponential.sf(x, scales), 20)
        theirs, other = timed(lambda x=x, scales=scales: expm_sf(x, scales), 3)
        assert np.allclose(value, other, rtol=1e-6, atol=0)
        print(
            f"10,000 tails, {name}: {1e3 * ours:.1f} ms, expm {theirs:.2f} s, {theirs / ours:.0f}x"
        )


def batches():
    for count in (10_000, 100_000, 1_000_000):
        snr = PAPER.snr(rcs_dbsm=PAPER.draw_rcs_dbsm(count, 0))
        seconds, _ = timed(lambda snr=snr: ib.detection_probability(snr, PAPER.pfa), 3)
        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"{count:,} Pd with thresholds: {seconds:.3f} s, peak of process {peak_mb:.0f} MB")


def admm():
    draws = {"rcs_dbsm": PAPER.draw_rcs_dbsm(25, 0)[:, None]}
    draws["noise_dbm"] = ib.experiments.noise_sweep_dbm(PAPER)
    ours, result = timed(lambda: ib.allocate(PAPER, "admm", **draws))
    cases = PAPER.single_band_snr(**draws).reshape(-1, 4)
    # The loop gets the analytic gradient too, so that only the batching is compared.
    theirs, pd = timed(lambda: [baselines.slsqp_admm(PAPER, c, analytic=True)[0] for c in cases])
    print(
        f"{len(cases)} ADMM solves: {ours:.2f} s, SLSQP loop {theirs:.0f} s, {theirs / ours:.0f}x"
    )
    print(f"  mean Pd {result.pd.mean():.5f}, SLSQP loop {np.mean(pd):.5f}")
    lead = result.pd.ravel() - pd
    print(f"  difference {lead.mean():.4f}, standard error {lead.std() / len(lead) ** 0.5:.4f}")
    print(f"  better by over 0.001 in {np.sum(lead > 1e-3)}, worse in {np.sum(lead < -1e-3)}")


def one_global_solve():
    scenarios = [
        replace(PAPER, bands=list(map(ib.Band, PAPER.frequency_hz / 1e9, rcs)), noise_dbm=noise)
        for rcs, noise in zip(PAPER.draw_rcs_dbsm(20, 0), np.linspace(-100, -70, 20))
    ]
    ours, best = timed(lambda: np.array([ib.allocate(s).pd for s in scenarios]), 3)
    print(f"one global solve: {1e3 * ours / len(best):.0f} ms")
    for name, settings in (
        ("to 1e-4", {"tolerance": 1e-4, "vectorised": False}),
        ("to 1e-6", {"tolerance": 1e-6, "vectorised": False}),
        ("to 1e-6, vectorised", {"tolerance": 1e-6}),
    ):
        theirs, pd = timed(lambda k=settings: [baselines.evolve(s, **k) for s in scenarios])
        print(f"  evolution {name}: {theirs / len(best):.2f} s, {theirs / ours:.1f}x", end="; ")
        print(f"at best {max(pd - best):.0e} above ours, at worst {max(best - pd):.0e} below")


def global_accuracy():
    rng, shortfalls = np.random.default_rng(0), []
    for case in range(280):
        rcs_dbsm = -10 + rng.choice([0, 1, 3, 10]) * rng.uniform(-1, 1, 2 + case % 7)
        bands = [ib.Band(3.5, rcs) for rcs in rcs_dbsm]
        scenario = ib.Scenario(bands, noise_dbm=rng.uniform(-110, -60))
        shortfalls.append(baselines.evolve(scenario, maxiter=200) - ib.allocate(scenario).pd)
    print(f"global solver, 280 problems of 2 to 8 bands: worst shortfall {max(shortfalls):.1e}")


def commands():
    with tempfile.TemporaryDirectory() as folder:
        for command in ("figures", "figures --experiments 5000", "claims --quick", "claims"):
            start = time.perf_counter()
            arguments = [sys.executable, "-m", "isacbook", *command.split()]
            child = subprocess.Popen(arguments, cwd=folder, stdout=subprocess.DEVNULL)
            _, status, usage = os.wait4(child.pid, 0)
            assert status == 0
            seconds = time.perf_counter() - start
            print(f"isacbook {command}: {seconds:.0f} s, {usage.ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    # A child process inherits its parent's peak memory, so the commands go first.
    benchmarks = (commands, tails, batches, admm, one_global_solve, global_accuracy)
    by_name = {benchmark.__name__: benchmark for benchmark in benchmarks}
    for name in sys.argv[1:] or by_name:
        by_name[name]()
