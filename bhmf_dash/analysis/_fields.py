"""Mocks of a large survey, joined from mocks of small fields.

Three hundred whole mocks of 750,000 sources would take minutes. But a survey is the sum of the
equal fields into which its area can be cut, and all that the predictive checks record of a mock
are counts and sums. So each posterior draw makes a mock of one field, and a mock survey is the sum
of as many of those as fill the area, picked at random.

Such mocks have the counting noise of the whole survey. Since each mixes many draws, they lack most
of the posterior's own spread. That does not make the check unfair: the fit has followed the data's
noise in just those directions, and so the data lie closer to the mocks' mean than the noise allows.
"""

import math

import numpy as np

from bhmf_dash._common import Floats

MOST_IN_WHOLE_MOCK = 10_000  # A survey with more sources is cut into fields.
_SOURCES_IN_FIELD = 5000
_MOST_FIELDS = 60  # So that the 300 or so mock fields cover the survey five times over.

JOINED_MOCKS = (
    f"Mocks of over {MOST_IN_WHOLE_MOCK:,} sources are joined from smaller mock fields, which they "
    "share. Every real source is counted."
)


def field_count(sources: int) -> int:
    """The number of equal fields into which a survey with so many sources is cut; 1 if small."""
    if sources <= MOST_IN_WHOLE_MOCK:
        return 1
    return min(math.ceil(sources / _SOURCES_IN_FIELD), _MOST_FIELDS)


def field_choices(made: int, fields: int, rng: np.random.Generator) -> Floats:
    """How often each mock survey takes each of the `made` mock fields: (surveys, made).

    There are as many surveys as mock fields, and each row sums to `fields`. With one field, each
    survey is simply its own mock. Otherwise each survey picks with random chances of its own (the
    Bayesian bootstrap), which widens the surveys' spread by the error of the mock fields' mean.
    """
    if fields == 1 or made == 0:
        return np.eye(made)
    chances = rng.dirichlet(np.ones(made), size=made)
    return rng.multinomial(fields, chances).astype(float)
