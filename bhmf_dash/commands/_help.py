"""The examples in `fit --help`, and the headings under which the flags are listed."""

FIT_USAGE = """\
%(prog)s (--preset NAME | --catalog FILE | --settings FILE.toml | --link URL)
                     --out DIR [options]"""

FIT_DESCRIPTION = """\
Fit a survey, and write its tables, figures and report to a folder.

examples:
  The Bright Quasar Survey, which is built in:
    bhmf-dash fit --preset bqs --out results/bqs

  Your own catalogue, with its survey's area and limit:
    bhmf-dash fit --catalog quasars.csv --area 1622 --band i --faint-mag 19.1 \\
        --out results/mine

  The same, with the model that real surveys usually need:
    bhmf-dash fit --settings results/mine/settings.toml --relation flexible \\
        --width-prior broad --out results/flexible

  A wide survey and a deep one together:
    bhmf-dash fit --settings wide.toml --add-survey deep.toml --out results/both"""

FIT_EPILOG = """\
exit status: 0 converged, 1 internal error, 2 bad input, 3 not converged.
A fit that converged can still fail the model check, so read both verdicts."""

DATA = "the data"

# The flags under each heading. A command's help leaves out the headings that it has no flag for.
TOPICS = {
    DATA: "--preset --settings --link --catalog --add-survey --survey",
    "the output": "--out --overwrite --at-z --overlay --no-figures --max-likelihood --which-k "
    "--bolometric-correction --eddington-min-log-mass",
    "reading a catalogue": "--column --unit --where --readme --table --catalog-hubble-constant "
    "--catalog-omega-matter",
    "the survey's size": "--area --volume --z-range --success-rate",
    "the survey's limits": "--band --magnitudes --faint-mag --bright-mag --limit-scatter "
    "--faint-flux --flux-unit --min-log-l --faint-line-flux --faint-cut-mag --fwhm-range "
    "--selection-map --map-column --map-nodes",
    "lines and mass calibrations": "--lines --calibration --mass-calibration --width-error",
    "luminosities and cosmology": "--luminosity --reference-wavelength --alpha-nu "
    "--hubble-constant --omega-matter",
    "the model and its priors": "-k --prior --relation --width-prior --log-mass-centre",
    "the sampler": "--sampler --chains --threads --seed --target-ess --max-seconds --max-draws "
    "--guide",
    "the simulation (--preset paper-simulation)": "--deep-field --deep-area --deep-faint-mag "
    "--universe-seed --universe --total-number --low-mass-slope --high-mass-slope --mean-log-mass "
    "--sd-log-mass --ratio-mean --ratio-width --ratio-skew --ratio-evolution --mass-scatter",
    "any other setting": "--set",
}
