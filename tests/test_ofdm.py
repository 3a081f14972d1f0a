from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from isacbook import Scenario, ofdm
from isacbook.units import SPEED_OF_LIGHT_MPS

GRID = ofdm.Grid(28e9, 120e3, subcarriers=64, symbols=16, prefix_fraction=1 / 8)
PILOTS = ofdm.draw_pilots(GRID, 0)
PREFIX = 8  # samples


def over_the_air(delay_samples, closing_mps=0.0):
    """IFFT, prefix, delay, carrier phase and FFT, with no use of (1)."""
    symbols = np.fft.ifft(PILOTS, axis=0)
    waveform = np.vstack([symbols[-PREFIX:], symbols]).ravel(order="F")
    delayed = np.concatenate([np.zeros(delay_samples), waveform])[: len(waveform)]
    # Time runs from the middle of the first FFT window.
    time_s = (np.arange(len(waveform)) - PREFIX - 31.5) / (64 * GRID.spacing_hz)
    extra_path_m = -2 * closing_mps * time_s
    delayed = delayed * np.exp(-2j * np.pi * GRID.frequency_hz * extra_path_m / SPEED_OF_LIGHT_MPS)
    return np.fft.fft(delayed.reshape(-1, GRID.symbols, order="F")[PREFIX:], axis=0)


def range_of(delay_samples):
    return SPEED_OF_LIGHT_MPS / 2 * delay_samples / (64 * GRID.spacing_hz)


def peak(grid, received, pilots, oversampling=1):
    ranges, velocities, output = ofdm.range_velocity_map(grid, received, pilots, oversampling)
    row, column = np.unravel_index(np.abs(output).argmax(), output.shape)
    return ranges[row], velocities[column]


@pytest.mark.parametrize("delay", [0, 3, PREFIX])
def test_a_waveform_recovers_equation_1(delay):
    assert_allclose(over_the_air(delay), ofdm.echo(GRID, PILOTS, 1, range_of(delay), 0), atol=1e-12)


@pytest.mark.parametrize("closing_mps", [5.0, -5.0])
def test_a_moving_target_recovers_equation_1_up_to_its_interference(closing_mps):
    modelled = ofdm.echo(GRID, PILOTS, 1, range_of(5), closing_mps)
    error = np.mean(np.abs(over_the_air(5, closing_mps) - modelled) ** 2)
    turn = 2 * np.pi * 2 * GRID.frequency_hz * closing_mps / SPEED_OF_LIGHT_MPS / GRID.spacing_hz
    assert_allclose(error, turn**2 / 12, rtol=0.15)  # the phase ramp within one symbol


def test_equation_1_fails_past_the_prefix():
    assert_allclose(GRID.prefix_range_m, range_of(PREFIX))
    modelled = ofdm.echo(GRID, PILOTS, 1, range_of(PREFIX + 1), 0)
    assert np.abs(over_the_air(PREFIX + 1) - modelled).max() > 0.05


def test_an_approaching_target_has_positive_doppler():
    channel = ofdm.echo(GRID, PILOTS, 1, 50, 10) / PILOTS
    doppler_hz = np.angle(channel[:, 1:] / channel[:, :-1]) / (2 * np.pi * GRID.symbol_s)
    assert_allclose(doppler_hz, 2 * 10 * 28e9 / SPEED_OF_LIGHT_MPS)
    found = peak(GRID, over_the_air(4, closing_mps=70), PILOTS, oversampling=8)
    assert_allclose(found, [range_of(4), 70], atol=GRID.velocity_resolution_mps / 16)


@pytest.mark.parametrize("grid", [*ofdm.uniform_grids(Scenario()), ofdm.Grid(6e9, 60e3, 45, 15)])
@pytest.mark.parametrize(("range_m", "velocity_mps"), [(100, 60), (733, -135)])
def test_a_target_appears_at_its_true_place(grid, range_m, velocity_mps):
    pilots = ofdm.draw_pilots(grid, 1)
    received = ofdm.echo(grid, pilots, 1, range_m, velocity_mps, noise_mw=0.01, rng=2)
    found_m, found_mps = peak(grid, received, pilots, oversampling=3)
    assert abs(found_m - range_m) < 0.18 * grid.range_resolution_m
    assert abs(found_mps - velocity_mps) < 0.18 * grid.velocity_resolution_mps


@pytest.mark.parametrize(("symbols", "oversampling"), [(16, 1), (7, 1), (7, 3)])
def test_the_fft_map_is_the_matched_filter(symbols, oversampling):
    grid, pilots = replace(GRID, symbols=symbols), PILOTS[:, :symbols]
    received = ofdm.echo(grid, pilots, [1, 2j], 80, -20, noise_mw=1, rng=0)
    ranges, velocities, output = ofdm.range_velocity_map(grid, received, pilots, oversampling)
    direct = ofdm.matched_filter(grid, received, pilots, ranges, velocities)
    assert_allclose(output, direct, atol=1e-9)


def test_the_matched_filter_adds_the_echo_coherently_and_the_noise_in_power():
    clean = ofdm.echo(GRID, PILOTS, 2 - 1j, 77.7, 12.3)
    assert_allclose(ofdm.matched_filter(GRID, clean, PILOTS, 77.7, 12.3), (2 - 1j) * 1024)
    noise = ofdm.echo(GRID, PILOTS, np.zeros(40), 0, 0, noise_mw=3, rng=0)
    power = np.abs(ofdm.range_velocity_map(GRID, noise, PILOTS).output) ** 2
    assert_allclose(power.mean(), 3 * 1024, rtol=4 / np.sqrt(power.size))


def test_the_next_cell_lies_in_a_null():
    clean = ofdm.echo(GRID, PILOTS, 1, 0, 0)
    ranges, velocities = [0, GRID.range_resolution_m], [0, GRID.velocity_resolution_mps]
    output = ofdm.matched_filter(GRID, clean, PILOTS, ranges, velocities)
    assert_allclose(output, [[1024, 0], [0, 0]], atol=1e-9)


def test_shapes():
    frames = ofdm.echo(GRID, PILOTS, np.ones((2, 1)), [10, 20, 30], 0)
    assert frames.shape == (2, 3, 64, 16)
    assert ofdm.matched_filter(GRID, frames, PILOTS, 10, np.arange(5)).shape == (2, 3, 5)
    assert ofdm.matched_filter(GRID, frames[:0], PILOTS, [1, 2], 0).shape == (0, 3, 2)
    assert isinstance(ofdm.matched_filter(GRID, frames[0, 0], PILOTS, 10, 0), complex)


def test_pilots_are_seeded_and_have_constant_modulus():
    assert_allclose(np.abs(PILOTS), 1)
    assert len(np.unique(PILOTS)) == 4
    assert_array_equal(PILOTS, ofdm.draw_pilots(GRID, np.random.default_rng(0)))


def test_the_papers_grids():
    grids = ofdm.uniform_grids(Scenario())
    assert [(grid.subcarriers, grid.symbols) for grid in grids] == [(256, 64)] * 4
    assert [round(grid.prefix_range_m) for grid in grids] == [351, 351, 88, 88]


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (ofdm.Grid, (0, 30e3, 4, 4), "frequency_hz .*0"),
        (ofdm.Grid, (1e9, -1, 4, 4), "spacing_hz .*-1"),
        (ofdm.Grid, (1e9, 30e3, 4.5, 4), "subcarriers .*4.5"),
        (ofdm.Grid, (1e9, 30e3, 4, 0), "symbols .*0"),
        (ofdm.Grid, (1e9, 30e3, 4, 4, -0.1), "prefix_fraction .*-0.1"),
        (ofdm.draw_pilots, (GRID, None), "rng .*None"),
        (ofdm.echo, (GRID, PILOTS.T, 1, 0, 0), r"pilots .*\(16, 64\)"),
        (ofdm.echo, (GRID, PILOTS, np.nan, 0, 0), "amplitude .*nan"),
        (ofdm.echo, (GRID, PILOTS, 1, np.nan, 0), "range_m .*nan"),
        (ofdm.echo, (GRID, PILOTS, 1, 0, np.inf), "velocity_mps .*inf"),
        (ofdm.echo, (GRID, PILOTS, [1, 2], [1, 2, 3], 0), r"amplitude, range_m .*\(2,\), \(3,\)"),
        (ofdm.echo, (GRID, PILOTS, 1, 0, 0, -95, 0), "noise_mw .*dBm.*-95"),
        (ofdm.echo, (GRID, PILOTS, 1, 0, 0, [1, 2], 0), r"noise_mw .*\(2,\)"),
        (ofdm.echo, (GRID, PILOTS, 1, 0, 0, 1.0), "rng must be a seed"),
        (ofdm.matched_filter, (GRID, PILOTS * np.nan, PILOTS, 0, 0), "received .*nan"),
        (ofdm.matched_filter, (GRID, PILOTS, PILOTS, [[1]], 0), r"range_m .*\(1, 1\)"),
        (ofdm.range_velocity_map, (GRID, PILOTS, PILOTS, 0), "oversampling .*0"),
    ],
)
def test_bad_arguments_are_named(function, arguments, message):
    with pytest.raises(ValueError, match=message):
        function(*arguments)
