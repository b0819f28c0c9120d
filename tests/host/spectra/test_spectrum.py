import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tristim._colour import colour
from tristim._errors import InputError
from tristim.spectra import Spectrum, _cie_tables, _observers, colorimetry, illuminant
from tristim.spectra._grid import GRID_NM
from tristim.spectra._illuminants import daylight, illuminant_names


def test_the_same_grid_gives_the_same_values(lamp):
    assert np.array_equal(lamp.resample(lamp.wavelength_nm), lamp.values)


def test_what_was_not_measured_is_missing_rather_than_zero(lamp):
    assert np.array_equal(np.isnan(lamp.resample()), GRID_NM > 780)


@settings(derandomize=True, database=None, deadline=None, max_examples=60)
@given(st.floats(420, 740), st.floats(0.02, 3), st.sampled_from([1, 2.5, 5, 10]))
def test_a_line_keeps_its_power_on_any_grid(centre_nm, half_width_nm, step_nm):
    nm = [380, centre_nm - half_width_nm, centre_nm, centre_nm + half_width_nm, 780]
    line = Spectrum(nm, [0, 0, 1 / half_width_nm, 0, 0])
    grid = np.arange(380, 781, step_nm)
    values = line.resample(grid)
    assert values.sum() * step_nm == pytest.approx(1)
    assert values @ grid * step_nm == pytest.approx(centre_nm, abs=step_nm / 10)


def test_wavelengths_are_sorted():
    assert Spectrum([700, 400, 500], [3, 1, 2]).values.tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("nm", "values"), [([500], [1]), ([500, 500], [1, 2]), ([500, 600], [1, np.nan]), ([1, 2], [1])]
)
def test_an_impossible_spectrum_is_refused(nm, values):
    with pytest.raises(InputError):
        Spectrum(nm, values)


@pytest.mark.parametrize(
    ("name", "x", "y", "cct_k"),  # CIE 15:2018
    [
        ("A", 0.4476, 0.4074, 2856),
        ("d65", 0.3127, 0.3290, 6504),
        ("D55", 0.3324, 0.3474, 5503),
        ("F2", 0.3721, 0.3751, 4230),
        ("led b3", 0.3756, 0.3723, 4103),
        ("2856 k", 0.4475, 0.4074, 2856),
    ],
)
def test_illuminants_have_their_published_colour(name, x, y, cct_k):
    result = colorimetry(illuminant(name))
    assert (result["x"], result["y"]) == pytest.approx((x, y), abs=0.00025)
    assert result["cct_k"] == pytest.approx(cct_k, rel=0.002)
    assert (result["Y"], result["unit"], result["flags"]) == (pytest.approx(1), "lx", [])


def test_each_kind_of_light_has_its_own_infrared():
    def at_1000_nm(name):
        power = illuminant(name).resample()
        return power[1000 - 380] / power[560 - 380]

    assert at_1000_nm("A") == pytest.approx(2.89, abs=0.02)  # Planck's law
    assert 0.35 < at_1000_nm("D65") < 0.5
    assert at_1000_nm("LED-B3") < 0.001
    assert all(illuminant(name).measured_nm == (380, 1100) for name in illuminant_names())


@pytest.mark.parametrize("cct_k", [4500, 9000])
def test_daylight_agrees_with_colour_science(cct_k):
    theirs = colour.sd_CIE_illuminant_D_series(colour.temperature.CCT_to_xy_CIE_D(cct_k))
    nm = np.arange(380, 831, 5)
    assert daylight(cct_k)[nm - 380] == pytest.approx(theirs[nm] / 100, abs=0.001)


@pytest.mark.parametrize("name", ["D66", "0K", "", "1e9K"])
def test_an_unknown_light_is_refused(name):
    with pytest.raises(InputError):
        illuminant(name)


def test_every_alpha_opic_level_of_d65_is_its_illuminance():
    edi_lx = _observers.alpha_opic_edi_weights() @ illuminant("D65").values
    assert edi_lx == pytest.approx(np.ones(5), rel=0.002)


def test_the_melanopic_curve_meets_published_values_that_it_was_not_built_on():
    published = {415: 0.0795, 435: 0.3207, 445: 0.4740, 455: 0.6297, 475: 0.9177, 505: 0.9223}
    published |= {510: 0.8629, 540: 0.3517, 560: 0.1185, 580: 0.0269}  # CIE S 026:2018
    ours = _observers.alpha_opic_sensitivity()[-1, np.array(list(published)) - 380]
    assert ours == pytest.approx(list(published.values()), abs=0.008)


def test_illuminant_a_has_its_published_ratios():
    power = illuminant("A").values
    assert _observers.alpha_opic_edi_weights()[-1] @ power == pytest.approx(0.496, abs=0.002)
    assert _observers.scotopic_weights() @ power == pytest.approx(1.41, abs=0.005)


def test_a_watt_at_550_nm_is_4_6_micromoles():
    assert _observers.photon_weights()[550 - 380] == pytest.approx(4.598, abs=0.001)


@pytest.mark.parametrize(
    ("nm", "values", "flag"),
    [
        ([380, 780], [0, 0], "too_dim"),
        ([500, 780], [1, 1], "partial"),
        ([380, 480, 500, 780], [-1, -1, 1, 1], "negative"),
    ],
)
def test_a_doubtful_colour_is_flagged(nm, values, flag):
    assert colorimetry(Spectrum(nm, values))["flags"] == [flag]


def test_a_damaged_cache_of_tables_is_made_again(tmp_path, monkeypatch):
    monkeypatch.setattr("platformdirs.user_cache_path", lambda name: tmp_path)
    load = _cie_tables.cie_tables.__wrapped__
    fresh = load()
    (cache,) = tmp_path.iterdir()
    cache.write_bytes(cache.read_bytes()[:5000])
    assert np.array_equal(load()["xyz 2"], fresh["xyz 2"])
    monkeypatch.setattr(_cie_tables, "_extract", None)
    assert np.array_equal(load()["xyz 2"], fresh["xyz 2"])
