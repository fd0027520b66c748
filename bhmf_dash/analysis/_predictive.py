"""Posterior predictive checks: does the fitted model make catalogues like the real one?"""

import numpy as np
from astropy.table import Table, vstack

from bhmf_dash._common import Floats
from bhmf_dash.analysis._mocks import Mock, MockSurvey
from bhmf_dash.catalog._sample import Sample
from bhmf_dash.inference._draws import Draws

SUSPICIOUS_P = 0.02
_MOCKS = 300


def _quantities(sample: Sample, data: Sample | Mock) -> dict[str, Floats]:
    widths = {
        f"log_fwhm_{line.name}": data.log_fwhm[j] for j, line in enumerate(sample.survey.lines)
    }
    columns = {"z": data.z, "log_l": data.log_l, **widths}
    return {name: values[np.isfinite(values)] for name, values in columns.items()}


def _edges(values: Floats, span: tuple[float, float] | None) -> Floats:
    """With an empty bin at each end, where a mock can show what the data lack."""
    bins = int(np.clip(np.sqrt(len(values)), 6, 18))
    if span is not None:
        return np.linspace(*span, bins + 1)
    step = max(np.ptp(values), 0.1) / bins
    return values.min() + step * np.linspace(-1.01, bins + 1.01, bins + 3)


def predictive_table(draws: Draws) -> Table:
    """Histograms of the data, with the median and central 90% of those of mock surveys.

    Each quantity's p_value is the share of mocks whose histogram is further from the mocks' mean.
    """
    sample, layout, draws = draws.problem.sample, draws.problem.model.layout, draws.thinned(_MOCKS)
    survey = sample.survey
    rng = np.random.default_rng([draws.problem.settings.sampler.seed, _MOCKS, 0])
    # A catalogue lacks some widths that its spectra cover, so the mocks lose as many.
    measured = [
        np.isfinite(widths).sum() / max(line.covered(sample.z).sum(), 1)
        for line, widths in zip(survey.lines, sample.log_fwhm, strict=True)
    ]
    data = {name: x for name, x in _quantities(sample, sample).items() if len(x)}
    bins = {name: _edges(x, survey.z_range if name == "z" else None) for name, x in data.items()}
    maker, histograms = MockSurvey(survey), []
    for flat, log_total in zip(
        draws.theta.flat.reshape(-1, layout.size), draws.log_total.flat, strict=True
    ):
        mock = maker.draw(layout.view(flat), 10**log_total, rng)
        mock.log_fwhm[rng.random(mock.log_fwhm.shape) > np.reshape(measured, (-1, 1))] = np.nan
        values = _quantities(sample, mock)
        histograms.append({name: np.histogram(values[name], bins[name])[0] for name in bins})

    parts = []
    for name, edges in bins.items():
        observed = np.histogram(data[name], edges)[0]
        counts = np.array([histogram[name] for histogram in histograms])
        misfit = ((np.vstack([observed, counts]) - counts.mean(0)) ** 2 / (counts.var(0) + 1)).sum(
            1
        )
        lo, median, hi = np.percentile(counts, (5, 50, 95), axis=0)
        part = Table({"lo": edges[:-1], "hi": edges[1:], "observed": observed, "predicted": median})
        part["predicted_lo90"], part["predicted_hi90"] = lo, hi
        part["p_value"] = np.mean(misfit >= misfit[0])
        part.add_column(name, name="quantity", index=0)
        parts.append(part)
    return vstack(parts)
