"""The posterior density, its gradient and the samplers, compiled by Numba.

This is the fast twin of `model`: read that first for the mathematics, and for the symbols y, l, m
and v. Arrays and a random generator go in; densities and draws come out. Kernels are serial and
release the GIL, so each chain can have a thread. They do not allocate: they write to scratch arrays
that the caller made. A name such as `d_x` is a derivative with respect to x. In a name, `log` is
the natural logarithm, except in quantities of the model such as `log_l` and `log_mass`.

Start with `_posterior`, which puts the density together. The rest are:

    the density   _components, _sources, _detection, _widthcut, _priors, _relations, _transform
    NUTS          _advance, _nuts, _labels
    Metropolis    _metropolis, _proposals
    tools         _jit, _lanes, _fastmath, _quadrature

`_lanes` explains the vector arithmetic that `_sources` and `_detection` are written in.
"""
