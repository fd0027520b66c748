"""What several test modules share."""

import json
import threading
import time
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import numpy as np

from bhmf_dash.catalog._columns import CatalogColumns
from bhmf_dash.catalog._inputs import InputFiles
from bhmf_dash.inference._draws import Draws
from bhmf_dash.inference._nuts_chain import NutsChain
from bhmf_dash.inference._problem import build_problem
from bhmf_dash.kernels._advance import STATS
from bhmf_dash.kernels._posterior import Workspace, log_posterior, position_of
from bhmf_dash.model._detection import normal_emission
from bhmf_dash.model._parameters import COMPONENT
from bhmf_dash.model._population import Population
from bhmf_dash.model._priors import set_departures
from bhmf_dash.model._relations import masses_and_redshifts
from bhmf_dash.scheduling._pool import THREAD_NAME
from bhmf_dash.scheduling._run import Run
from bhmf_dash.settings._assign import assign
from bhmf_dash.settings._loading import load_sample
from bhmf_dash.settings._presets import preset
from bhmf_dash.settings._records import description_of, truth_of
from bhmf_dash.survey._building import build_survey
from bhmf_dash.survey._cosmology import Cosmology

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
VALUES = json.loads((DATA / "model_values.json").read_text())
THETA, LINES = VALUES["theta"], VALUES["lines"]
PIVOT = THETA["alpha_0"] + 8.5 * THETA["alpha_m"]
# With these, the reference parameters become ones of the flexible relation.
ALPHA_Z, DEPARTURES = 0.6, np.array([[1, -1, 0.5, 0], [-1.5, 0.5, -1, 1], [0.3, 1.2, 0.8, -1.5]])
COSMOLOGY = Cosmology(71.0, 0.27)
PAPER = truth_of(preset("paper-simulation"))


def settings_for(source, **changes):
    """A preset, with changes named like survey__area."""
    settings = preset(source)
    for key, value in changes.items():
        assign(settings, key.replace("__", "."), value)
    return settings


def simulated(**changes):
    """The sample of the paper's simulation, with changes named like survey__area."""
    return load_sample(settings_for("paper-simulation", **changes))


def sdss_settings(**changes):
    """Settings for the survey of mock_sdss.csv, with changes named like survey__area."""
    survey = {
        "data__path": str(DATA / "mock_sdss.csv"),
        "survey__area": 1622,
        "survey__band": "i",
        "survey__faint_mag": 19.1,
        "survey__bright_mag": 15,
        "survey__z_range": (0.05, 4.5),
        "sampler__at_z": [0.5, 1.5, 2.5, 3.5],
    }
    return settings_for("file", **survey | changes)


def survey_of(settings):
    """The survey that the settings describe, with the reference lines and no catalogue."""
    return build_survey(
        description_of(settings), lines=LINES, reference_wavelength=2500.0, z_range=(0.05, 4.5)
    )


def reference_components():
    components = np.zeros(3, COMPONENT)
    for name in COMPONENT.names:
        components[name] = THETA[name]
    return components


def reference_population():
    return Population(
        masses_and_redshifts(reference_components()), np.log10(VALUES["total_number"]), COSMOLOGY
    )


def covariance(c):
    """The 2 × 2 covariance of (m, y) in the COMPONENT record `c`."""
    mixed = c["correlation"] * c["sd_log_mass"] * c["sd_log_z"]
    return np.array([[c["sd_log_mass"] ** 2, mixed], [mixed, c["sd_log_z"] ** 2]])


def reference_emission():
    calibrations = {name: (line["beta_0"], line["sigma_bl"]) for name, line in LINES.items()}
    return normal_emission(THETA["alpha_m"], PIVOT, THETA["sigma_l"], calibrations)


def reference_position(model):
    """The sampler's coordinates of the reference parameters, for a model with K = 3."""
    theta = model.layout.zeros()
    theta.components[:] = reference_components()
    theta.relation[0] = THETA["alpha_m"], PIVOT, THETA["sigma_l"]
    theta.lines[:] = [(line["beta_0"], line["sigma_bl"]) for line in LINES.values()]
    if model.layout.flexible:
        theta.evolution["alpha_z"] = ALPHA_Z
        set_departures(theta, DEPARTURES)
    return position_of(model, theta.flat)


def evaluate(model, position):
    """The log posterior, its gradient, and the workspace with the parts of both."""
    work = Workspace.empty(model)
    gradient = np.zeros(len(position))
    return log_posterior(model, work, position, gradient), gradient, work


def with_tolerance(model, tolerance):
    """The same posterior, with another tolerance in its integral for the detection probability."""
    return model._replace(selection=model.selection._replace(tolerance=tolerance))


def draw_own_family(rng, n, width_error=0.0):
    """n quasars from the model itself at the reference parameters, with no selection."""
    c = reference_components()[rng.choice(3, n, p=THETA["weight"])]
    a, b = rng.standard_normal((2, n))
    z = 10 ** (c["mean_log_z"] + c["sd_log_z"] * a)
    rho = c["correlation"]
    mass = c["mean_log_mass"] + c["sd_log_mass"] * (rho * a + np.sqrt(1 - rho**2) * b)
    log_l = rng.normal(THETA["alpha_0"] + THETA["alpha_m"] * mass, THETA["sigma_l"])
    fwhm = {}
    for name, line in LINES.items():
        own_l = log_l - 0.5 * np.log10(line["wavelength"] / 2500)
        mean = line["beta_0"] - line["beta_l"] * own_l / 2 + mass / 2
        width = 10 ** rng.normal(mean, np.hypot(line["sigma_bl"], width_error))
        fwhm[name] = np.where((z > line["z_window"][0]) & (z < line["z_window"][1]), width, np.nan)
    return CatalogColumns(z, {2500.0: log_l}, fwhm)


def draw_flexible(rng, n):
    """y, l and m of n quasars under the flexible reference parameters, as the manual states it."""
    k = rng.choice(3, n, p=THETA["weight"])
    c = reference_components()[k]
    a, b, slope_z, d = DEPARTURES[k].T
    u, v = rng.standard_normal((2, n))
    dy = c["sd_log_z"] * u
    dm = c["sd_log_mass"] * (c["correlation"] * u + np.sqrt(1 - c["correlation"] ** 2) * v)
    centre = PIVOT + THETA["alpha_m"] * (c["mean_log_mass"] - 8.5) + ALPHA_Z * c["mean_log_z"]
    mean = centre + 0.3 * a + (THETA["alpha_m"] + 0.25 * b) * dm + (ALPHA_Z + 0.5 * slope_z) * dy
    log_l = rng.normal(mean, THETA["sigma_l"] * np.exp(0.3 * d))
    return c["mean_log_z"] + dy, log_l, c["mean_log_mass"] + dm


def flexible_problem(**changes):
    return build_problem(sdss_settings(model__components=3, model__relation="flexible", **changes))


def rows_of(catalog, keep):
    """A catalogue of the redshifts, luminosities and widths in the rows `keep`."""

    def take(columns):
        return {name: values[keep] for name, values in columns.items()}

    return CatalogColumns(catalog.z[keep], take(catalog.log_l), take(catalog.fwhm))


def any_width_between(catalog, lo, hi):
    """Which rows have a width between `lo` and `hi` km/s in at least one line."""
    return np.any([(width > lo) & (width < hi) for width in catalog.fwhm.values()], axis=0)


def fixed_draws(problem, count, total):
    """One chain of `count` draws at the reference parameters, with `total` quasars in the sky."""
    layout = problem.model.layout
    work = evaluate(problem.model, reference_position(problem.model))[2]
    theta = layout.view(np.tile(work.theta.flat, (1, count, 1)))
    return Draws(problem, theta, np.zeros((1, count), STATS), np.full((1, count), np.log10(total)))


def eventually(condition):
    """Wait until `condition()` is true, and fail after three minutes."""
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


@contextmanager
def fits_held(rows=0):
    """Within this block no fit can finish, however fast: each chain waits once it has `rows`."""
    released = threading.Event()
    advance = NutsChain.advance

    def wait_and_advance(chain, *arguments):
        if len(chain) >= rows:
            released.wait()
        return advance(chain, *arguments)

    with patch.object(NutsChain, "advance", wait_and_advance):
        try:
            yield
        finally:
            released.set()


def no_workers():
    """Whether all the pools' threads have ended."""
    return not any(thread.name == THREAD_NAME for thread in threading.enumerate())


def fit(settings, catalog=None):
    """The final snapshot of a fit to `catalog`, or else to the data that the settings name."""
    sample = None if catalog is None else load_sample(settings, InputFiles(catalog))
    run = Run(build_problem(settings, sample))
    assert run.wait(600)
    return run.snapshot
