"""From settings and a sample to posterior draws, and the verdict on them.

Settings and a `Sample` go in, and become a `Problem`. Chains sample it with the `kernels`. `Draws`,
their `Diagnostics` and a `Snapshot` of both come out. Threads, and the decision when to stop,
belong to `scheduling`. Read in this order:

    _problem       the arrays of one posterior; `_cells` and `_tabulated` make the selection's
    _chain         what every chain does, with `_start`, `_adaptation` and `_history`
    _samplers      the two kinds of chain, `_nuts_chain` and `_metropolis_chain`
    _draws         the draws, and the populations that they imply
    _diagnostics   whether they can be trusted
    _snapshot      what a run has to show at one moment

`_guide` is a cheap stand-in for the posterior that speeds up NUTS, and `_guidance` decides when to
build one. `_mixing` computes R̂ and the ESS, `_replay` evaluates the density again at given draws,
and `_sampler_comparison` steps both samplers side by side.
"""
