import sys
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from isacbook import Scenario, detection_probability, simulation, threshold

SNR = np.array([8.0, 5.0, 3.0, 1.0])
SMALL = Scenario(subcarriers=32, symbols=4, noise_dbm=-100)
each_weighting = pytest.mark.parametrize("weights", ["snr", "glrt", "equal"])
RUNS = {
    "draw_energies": lambda rng: simulation.draw_energies(SNR, 10, rng, np.ones((4, 4))),
    "count_detections": lambda rng: simulation.count_detections(SNR, [50, 99, 150], 1000, rng),
    "link_energies": lambda rng: simulation.link_energies(SMALL, 10, rng),
    "false_alarm_rate": lambda rng: simulation.false_alarm_rate(200, SNR, 100, rng),
}
each_run = pytest.mark.parametrize("run", RUNS.values(), ids=RUNS)


def assert_frequency(found, probability, trials):
    assert np.all(abs(found - probability) < 4 * np.sqrt(probability * (1 - probability) / trials))


def assert_covers(estimate, truth):
    covered = (estimate.low <= truth) & (truth <= estimate.high)
    assert_frequency(covered.mean(), 0.95, covered.size)


def closed_form_calls(run):
    """Every function of the closed form that `run` enters, however it was imported."""
    calls = []

    def watch(frame, event, _):
        module, name = frame.f_globals.get("__name__", ""), frame.f_code.co_name
        closed = module.startswith(("isacbook.hypoexponential", "isacbook.detection"))
        if event == "call" and closed and name != "band_weights":
            calls.append(name)

    previous = sys.getprofile()
    sys.setprofile(watch)
    try:
        run(0)
    finally:
        sys.setprofile(previous)
    return calls


@each_run
def test_the_simulation_never_calls_the_closed_form(run):
    assert closed_form_calls(lambda _: detection_probability(SNR, 0.1))
    assert not closed_form_calls(run)


@each_run
def test_draws_follow_the_seed_or_generator(run):
    assert_array_equal(run(3), run(np.random.default_rng(3)))
    assert not np.array_equal(run(3), run(4))
    with pytest.raises(ValueError, match="rng .*None"):
        run(None)


def test_energies_are_exponential_with_the_means_of_equation_7():
    snr = np.array([0.0, 2.0, 100.0])
    for column in (simulation.draw_energies(snr, 20_000, 0) / (1 + snr)).T:
        assert stats.kstest(column, "expon").pvalue > 1e-4


@each_weighting
def test_counted_detections_match_the_closed_form(weights):
    snr, pfa, trials = SNR * [[0.1], [1], [3]], np.array([[1e-2], [1e-4]]), 100_000
    hits = simulation.count_detections(snr, threshold(pfa, snr, weights), trials, 0, weights)
    assert hits.shape == (2, 3)
    assert_frequency(hits / trials, detection_probability(snr, pfa, weights), trials)


def test_every_trial_is_counted_once():
    assert simulation.count_detections(SNR, -1, 50_001, 0) == 50_001
    assert simulation.count_detections(np.empty((0, 4)), 1, 10, 0).shape == (0,)


@pytest.mark.parametrize("target", [True, False])
def test_the_full_link_matches_the_closed_form(target):
    snr, trials = SMALL.snr(), 10_000
    energies = simulation.link_energies(SMALL, trials, 0, target=target)
    assert_allclose(energies.mean(axis=0), 1 + target * snr, rtol=4 / np.sqrt(trials))
    expected = detection_probability(snr, 0.01) if target else 0.01
    assert_frequency(np.mean(energies @ snr > threshold(0.01, snr)), expected, trials)


def test_the_link_takes_a_noise_power_and_a_cross_section_for_each_trial():
    rcs_dbsm = np.tile([[0, -20, 10, 20], [-20, 0, 20, 10]], (2000, 1))
    energies = simulation.link_energies(SMALL, 4000, 0, rcs_dbsm=rcs_dbsm, noise_dbm=-110)
    expected = 1 + SMALL.snr(rcs_dbsm=rcs_dbsm[:2], noise_dbm=-110)
    assert_allclose(energies.reshape(-1, 2, 4).mean(axis=0), expected, rtol=4 / np.sqrt(2000))


@pytest.mark.parametrize(
    "run",
    [
        lambda: simulation.link_energies(Scenario(), 100, 0),
        lambda: simulation.count_detections(np.ones((2000, 4)), 5, 5000, 0),
        lambda: simulation.false_alarm_rate(200, SNR, 500_000, 0),
    ],
)
def test_memory_stays_flat(run):
    tracemalloc.start()
    try:
        run()
        _, peak_bytes = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak_bytes < 16e6  # unchunked, each needs over 25 MB for one array


@each_weighting
@pytest.mark.parametrize("pfa", [0.9, 1e-4, 1e-8, 1e-12, 1e-250])
def test_importance_sampling_verifies_the_threshold(pfa, weights):
    value, low, high = simulation.false_alarm_rate(
        threshold(pfa, SNR, weights), SNR, 100_000, 0, weights
    )
    assert abs(value - pfa) < high - low  # about four standard errors
    assert high - low < (0.1 if pfa >= 1e-12 else 0.5) * pfa


def test_a_false_alarm_rate_that_underflows_is_zero():
    assert simulation.false_alarm_rate(1e20, SNR, 100, 0) == (0, 0, 0)


def test_importance_sampling_intervals_cover():
    mu, random = threshold(1e-12, SNR), np.random.default_rng(0)
    runs = [simulation.false_alarm_rate(mu, SNR, 3000, random) for _ in range(800)]
    assert_covers(simulation.Estimate(*np.transpose(runs)), 1e-12)


@pytest.mark.parametrize("hits", [0, 1, 37, 100])
def test_the_interval_is_wilsons(hits):
    value, *interval = simulation.proportion(hits, 100)
    assert value == hits / 100
    assert_allclose(interval, stats.binomtest(hits, 100).proportion_ci(method="wilson"), atol=1e-14)


@pytest.mark.parametrize("probability", [0.02, 0.5, 0.9])
def test_intervals_for_a_proportion_cover(probability):
    hits = np.random.default_rng(0).binomial(5000, probability, 4000)
    assert_covers(simulation.proportion(hits, 5000), probability)


@pytest.mark.parametrize(
    ("trials", "probabilities"), [(200, np.linspace(0, 1, 50) ** 4), (1, np.full(500, 0.3))]
)
def test_intervals_for_a_mean_over_experiments_cover(trials, probabilities):
    hits = np.random.default_rng(0).binomial(trials, probabilities, (2000, len(probabilities)))
    assert_covers(simulation.proportion(hits, trials, axis=1), probabilities.mean())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: simulation.proportion(11, 10), "hits .*10 trials; got 11"),
        (lambda: simulation.proportion(-1, 10), "hits .*-1"),
        (lambda: simulation.proportion(0, 0), "trials .*0"),
        (lambda: simulation.draw_energies([-3], 10, 0), "snr .*dB.*-3"),
        (lambda: simulation.count_detections(SNR, np.nan, 10, 0), "threshold .*nan"),
        (lambda: simulation.count_detections(SNR, 1, 1e3, 0), "trials .*1000.0"),
        (lambda: simulation.count_detections([SNR] * 2, [1] * 3, 9, 0), r"threshold of shape \(3,"),
        (lambda: simulation.link_energies(SMALL, 5, 0, rcs_dbsm=[0, 0]), r"rcs_dbsm .*\(2,\)"),
        (lambda: simulation.link_energies(SMALL, 5, 0, noise_dbm=[0, 0]), r"noise_dbm .*\(2,\)"),
        (lambda: simulation.false_alarm_rate(9, [SNR] * 2, 10, 0), r"snr .*one case.*\(2, 4\)"),
        (lambda: simulation.false_alarm_rate(-1, SNR, 10, 0), "threshold .*-1"),
        (lambda: simulation.false_alarm_rate(9, SNR, 1, 0), "trials .*2 or more; got 1"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
