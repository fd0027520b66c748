"""The samplers, by their names in the setting sampler.method."""

from bhmf_dash.inference._metropolis_chain import MetropolisChain
from bhmf_dash.inference._nuts_chain import NutsChain

SAMPLERS: dict[str, type[NutsChain | MetropolisChain]] = {
    "nuts": NutsChain,
    "metropolis": MetropolisChain,
}
