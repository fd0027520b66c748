"""The distances of a large catalogue, which come from a table, against astropy's own."""

import numpy as np
import pytest
from astropy.cosmology import FlatLambdaCDM

from bhmf_dash.survey._cosmology import Cosmology


@pytest.mark.parametrize("omega_matter", [0.05, 0.27, 1.0])
@pytest.mark.parametrize("highest", [50, 500])  # The second is beyond the table.
def test_many_distances_are_those_of_astropy(omega_matter, highest):
    z = np.geomspace(1e-3, highest, 30_000).reshape(3, -1)
    exact = FlatLambdaCDM(H0=70, Om0=omega_matter, Tcmb0=0).luminosity_distance(z).to_value("cm")
    np.testing.assert_allclose(Cosmology(70, omega_matter).luminosity_distance_cm(z), exact, 1e-10)
