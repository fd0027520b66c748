"""The posterior's log density, for use with another sampler."""

import threading
from collections.abc import Sequence
from typing import Any

import numpy as np
from astropy.table import Table
from numpy.typing import ArrayLike

from bhmf_dash._common import Floats, InputError
from bhmf_dash.api._catalog import Catalog
from bhmf_dash.api._fit import AddedSurvey, problem_of
from bhmf_dash.api._settings import Settings
from bhmf_dash.inference._draws import Draws
from bhmf_dash.inference._replay import as_draws
from bhmf_dash.inference._start import starting_parameters
from bhmf_dash.kernels._posterior import Workspace, log_posterior, position_of


class LogDensity:
    """The log posterior density that `fit` samples, with its gradient.

    It is ln[p(θ) P⁻ⁿ Π p(source)] (Kelly et al. 2009, equation 15), up to a constant. It is a
    function of a *point*: `size` unbounded numbers, which are mapped into the priors' bounds. The
    Jacobian of that map is included, so a sampler needs to know of no bounds. The map may change
    between releases, so store the `parameters` of your draws rather than the points.

    It can be called from several threads, and can be pickled for a pool of processes.

    Parameters
    ----------
    settings : Settings
        The survey, the model and the priors.
    catalog : Catalog, optional
        The quasars. By default, the data that the settings name.
    add_surveys : list, optional
        Further surveys, as for `fit`.

    Examples
    --------
    >>> from bhmf_dash import LogDensity, Settings
    >>> density = LogDensity(Settings("bqs", k=1))
    >>> points = density.starting_points(4)
    >>> value, gradient = density.value_and_gradient(points[0])
    >>> value == density(points[0]), gradient.shape
    (True, (11,))
    >>> len(density.parameters(points)["alpha_m"])
    4
    """

    def __init__(
        self,
        settings: Settings,
        catalog: Catalog | None = None,
        *,
        add_surveys: Sequence[AddedSurvey] = (),
    ) -> None:
        self._problem = problem_of(settings, catalog, add_surveys)
        self._per_thread = threading.local()

    @property
    def size(self) -> int:
        """The number of coordinates in a point."""
        return self._problem.model.layout.size

    def __call__(self, point: ArrayLike) -> float:
        """The natural log of the density at a point of shape (size,); -inf where it is zero."""
        return self.value_and_gradient(point)[0]

    def value_and_gradient(self, point: ArrayLike) -> tuple[float, Floats]:
        """Evaluate the log density and its exact gradient.

        Parameters
        ----------
        point : array of shape (size,)

        Returns
        -------
        value : float
            The natural log of the density, or -inf where the density is zero.
        gradient : array of shape (size,)
            Its derivative along each coordinate; zeros if `value` is -inf.
        """
        position = np.array(point, dtype=float)
        if position.shape != (self.size,):
            raise InputError(
                f"A point has the shape ({self.size},), not {position.shape}. Pass one at a time."
            )
        if np.isfinite(position).all():
            gradient = np.empty(self.size)
            value = log_posterior(self._problem.model, self._workspace(), position, gradient)
            if np.isfinite(value):
                return value, gradient
        return -np.inf, np.zeros(self.size)

    def starting_points(self, count: int, *, seed: int = 1) -> Floats:
        """Draw points that are near the data but well scattered, as our own chains start from.

        Parameters
        ----------
        count : int
            How many points, such as one for each chain or walker.
        seed : int
            The same seed gives the same points.

        Returns
        -------
        array of shape (count, size)
        """
        rng = np.random.default_rng(seed)
        starts = [starting_parameters(self._problem, rng) for _ in range(count)]
        points = np.array([position_of(self._problem.model, start) for start in starts])
        # Some coordinates start alike, and an ensemble sampler could never move them apart.
        return points + rng.normal(0, 0.05, points.shape)

    def parameters(self, points: ArrayLike, *, seed: int = 1) -> Table:
        """Turn points into the model's parameters.

        Parameters
        ----------
        points : array of shape (..., size)
        seed : int
            For the total number of quasars, which is drawn for each point (equation 16).

        Returns
        -------
        astropy.table.Table
            A row for each point, and the parameters by their names in the results: `alpha_m`,
            `sigma_l` (dex), `log_total_number` and so on. The Gaussians' own, such as
            `mean_log_mass`, have K values in a row; the Gaussians may trade places between rows.
        """
        draws = self._draws(points, seed)
        columns = {name: values[0] for name, values in draws.scalars().items()}
        components, own = draws.theta.components[0], draws.theta.own_relations[0]
        columns |= {name: components[name] for name in components.dtype.names}
        if own.size:
            columns |= {f"component_{name}": own[name] for name in own.dtype.names}
        return Table(columns)

    def log_phi(self, points: ArrayLike, log_mass: ArrayLike, z: float, *, seed: int = 1) -> Floats:
        """Compute the mass function that each point implies (equation 18).

        Parameters
        ----------
        points : array of shape (..., size)
        log_mass : array of shape (masses,)
            log10 of the mass, in solar masses.
        z : float
            The redshift.
        seed : int
            As for `parameters`.

        Returns
        -------
        array of shape (points, masses)
            log10 of the number of quasars per comoving Mpc³ per dex of mass.
        """
        return self._draws(points, seed).population.log_phi(np.atleast_1d(log_mass), z)[0]

    def _draws(self, points: ArrayLike, seed: int) -> Draws:
        """The parameters at these points, as the draws of one chain."""
        points = np.asarray(points, dtype=float)
        parameters = []
        for point in points.reshape(-1, points.shape[-1]):
            if self(point) == -np.inf:
                raise InputError("The density is zero at one of these points. Leave it out.")
            parameters.append(self._workspace().theta.flat.copy())
        return as_draws(self._problem, np.array([parameters]), np.random.default_rng(seed))

    def _workspace(self) -> Workspace:
        """This thread's scratch space, which holds the parameters of the latest point."""
        if not hasattr(self._per_thread, "workspace"):
            self._per_thread.workspace = Workspace.empty(self._problem.model)
        return self._per_thread.workspace

    def __getstate__(self) -> dict[str, Any]:
        return {"_problem": self._problem}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._problem = state["_problem"]
        self._per_thread = threading.local()
