"""Units, gaps and limits in selection maps and in published functions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bhmf_dash._common import InputError
from bhmf_dash.catalog._map_file import read_map
from bhmf_dash.catalog._published import read_published
from bhmf_dash.tables._open import File
from tests.catalog.reading import INPUTS


def written(tmp_path, rows):
    path = tmp_path / "a.csv"
    path.write_text(rows.replace(";", "\n"))
    return File.local(path)


def test_a_blank_in_a_map_is_refused_with_its_line():
    with pytest.raises(InputError, match="line 4, column completeness: the value is missing"):
        read_map(File.local(INPUTS / "map-blank-is-zero.csv"))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("mag,z,s;18,0,1;18,1,NaN;19,0,1;19,1,1", "line 3, column s: the value is missing"),
        ("mag,z,s;18,0,1;18,1,1;inf,0,1;inf,1,1", "line 4, column mag: the value is infinite"),
        ("mag,z,s;18,-99,1;18,1,1;19,-99,1;19,1,1", "line 2, column z: .* not a redshift"),
        ("mag,z_lo,z_hi,s;18,0,1,1;18,1,2,1;19,0,1,1;19,1,2,1", "could be z_lo or z_hi"),
        ("mag,z,s_err;18,0,1;18,1,1;19,0,1;19,1,1", "which column holds the chance"),
    ],
)
def test_a_doubtful_map_is_refused(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        read_map(written(tmp_path, rows))


def test_a_maps_units_are_followed(tmp_path):
    rows = "log_l [W],z,completeness [%];37,0,1;37,1,0.5;38,0,100;38,1,80"
    brightness, _, chance, *_ = vars(read_map(written(tmp_path, rows))).values()
    assert_allclose(brightness, [44, 45])
    assert_allclose(chance, [[0.01, 0.005], [1, 0.8]])


@pytest.mark.parametrize(
    "rows",
    [
        "z,logM,log_phi,e_log_phi;1,8,-5,0.30103;1,9,-6,0.30103;1,10,-99,-99",
        "z,logM,phi,phi_err;1,8,1e-5,1e-5;1,9,1e-6,1e-6;1,10,0,0",
        "z,logM,phi,e_log_phi;1,8,1e-5,0.30103;1,9,1e-6,0.30103;1,10,-99,0",
        "z,logM,phi [1e-6 Mpc-3],dphi;1,8,10,10;1,9,1,1;1,10,,",
        "z,logM,phi [Gpc-3],phi_err [%];1,8,1e4,100;1,9,1e3,100;1,10,inf,1",
        "z,M [1e8 Msun],log_phi,phi_err;1,1,-5,1e-5;1,10,-6,1e-6;1,100,,",
        "z,logM,l_logPhi,logPhi,e_logPhi;1,8,,-5,0.30103;1,9,,-6,0.30103;1,10,<,-7,",
    ],
)
def test_a_published_function_is_read_in_its_units_and_without_its_gaps(tmp_path, rows):
    function = read_published(written(tmp_path, rows))
    assert_allclose([function.x, function.log_phi], [[8, 9], [-5, -6]])
    assert_allclose(function.hi - function.log_phi, np.log10(2), rtol=1e-5)
    assert "left out: 1, first at line 4" in " ".join(function.notes)


@pytest.mark.parametrize(
    ("header", "area"),
    [
        ("M1450,z,area", 7200),
        ("M_i_z2,z,eff_area [arcmin2]", 2),
        ("MUV,z,omega", 7200),
        ("Mi,z,covered [deg²]", 7200),
        ("M1450,z,area_arcmin2", 2),
    ],
)
def test_a_map_of_area_in_absolute_magnitude(tmp_path, header, area):
    found = read_map(written(tmp_path, f"{header};-26,3,7200;-26,4,3600;-22,3,720;-22,4,0"))
    assert not found.in_luminosity
    assert_allclose(found.light, [-26, -22])
    assert_allclose(found.area, area)
    assert_allclose(found.chance, [[1, 0.5], [0.1, 0]])


@pytest.mark.parametrize(("name", "area"), [("completeness", None), ("omega", None), ("area", 1)])
def test_a_success_rate_multiplies_a_map_in_line_luminosity(tmp_path, name, area):
    rows = f"log_l_halpha,z,{name},f_spec;42,4,0.5,0.5;42,5,0,1;43,4,1,0.8;43,5,1,0.9"
    found = read_map(written(tmp_path, rows))
    assert (found.in_luminosity, found.wavelength, found.area) == (True, None, area)
    assert_allclose(found.chance, [[0.25, 0], [0.8, 0.9]])


def test_large_values_that_are_not_named_as_areas_get_advice(tmp_path):
    with pytest.raises(InputError, match=r"not a chance.*effective area"):
        read_map(written(tmp_path, "mag,z,s;18,0,20;18,1,1;19,0,1;19,1,1"))


def test_a_function_with_no_redshift_is_drawn_at_every_one(tmp_path):
    rows = "log M_BH,Phi_tot,Phi_tot_err_low,Phi_tot_err_up;8,1e-5,9e-6,1.1e-5;9,1e-6,1e-7,1e-5"
    function = read_published(written(tmp_path, rows))
    for z in (0.5, 4):
        points = function.near(z)[1]
        assert_allclose([points[x][1] for x in ("x", "y", "lo", "hi")], [9, -6, -7, -5])
    assert "every redshift" in " ".join(function.notes)


def test_poisson_errors_that_bracket_phi_are_still_errors(tmp_path):
    rows = "z,logM,phi,phi_err_low,phi_err_up;5,7,2e-5,1.29e-5,2.64e-5;5,8,1e-5,0.83e-5,2.3e-5"
    assert_allclose(10 ** read_published(written(tmp_path, rows)).hi, [4.64e-5, 3.3e-5])


@pytest.mark.parametrize(
    "rows", ["bin,logM,log_phi;1,8,-5;1,9,-6;2,8,-5;2,9,-7", "z_lo,logM,log_phi;1,8,-5;2,9,-6"]
)
def test_functions_of_several_unstated_redshifts_are_refused(tmp_path, rows):
    with pytest.raises(InputError, match="no column z"):
        read_published(written(tmp_path, rows))
