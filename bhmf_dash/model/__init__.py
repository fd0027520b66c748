"""The statistical model in plain NumPy, to be read beside Kelly, Vestergaard & Fan (2009).

Parameters go in; densities and probabilities come out. `kernels` is its fast twin, and is tested
against it. Logs are base 10 unless written ln:

    y = log z,   l = log λL_λ (erg/s),   m = log M (solar masses),   v = log FWHM (km/s).

Equation numbers are those of the paper's arXiv version, 0811.2001. Read in this order:

    _parameters   what is sampled
    _mixture      the algebra of a sum of normals
    _relations    from the parameters to K normals in (y, l, m), for either relation
    _population   the mass, luminosity and Eddington ratio functions
    _sources      the density of one source's measurements
    _detection    completeness, and the probability of detection
    _priors       the priors
"""
