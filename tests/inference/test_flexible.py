"""What the flexible relation cannot be combined with."""

import pytest

from bhmf_dash._common import InputError
from bhmf_dash.inference._problem import build_problem
from tests.helpers import settings_for


@pytest.mark.parametrize(
    ("change", "remedy"),
    [({"model__prior": "paper"}, "weak prior"), ({"sampler__method": "metropolis"}, "NUTS")],
)
def test_other_combinations_are_refused_with_a_remedy(change, remedy):
    with pytest.raises(InputError, match=f"Choose (the )?{remedy}"):
        build_problem(settings_for("bqs", model__relation="flexible", **change))
