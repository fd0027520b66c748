"""What a fit says about the quasars, and whether to believe it.

Posterior `Draws` go in; astropy tables come out, for `ui` to plot and `export` to write. Logs are
base 10, masses are in solar masses, luminosities are λL_λ in erg/s at the survey's reference
wavelength, and volumes are comoving Mpc³. φ is a number per Mpc³ per dex.

A "band" is five columns: the posterior median `x`, and the limits `x_lo68`, `x_hi68`, `x_lo95` and
`x_hi95`. A column `true_x` is there only for a simulation. The "reported redshifts" are
`Problem.redshifts`. Read `_mass_function` first: most other modules follow its pattern.

    _mass_function, _functions   the mass, luminosity and Eddington ratio functions
    _evolution, _luminosity      the change with redshift; luminosity against mass
    _sources                     each source's mass
    _binned, _point_fits, _bias  simpler estimates, and how a survey biases them
    _model_check, _remedies      the verdict on a fit, from _predictive (with _mocks) and _checks
    _which_k                     how many Gaussians the data need
    _columns, _completeness      what the others share
"""
