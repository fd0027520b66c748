"""Reading a user's files: quasar catalogues, selection maps and published functions.

A table from `tables` goes in, with the user's `ReadingChoices`. Out comes `CatalogColumns`, whose
columns have the *plain* names and units, whatever the file used: z, log_l5100 (log erg/s),
log_l_halpha (a broad line's, likewise), fwhm_hbeta (km/s), log_mass (single-epoch, in log solar
masses), log_mass_rm (from reverberation) and so on. No survey's limits are applied here;
`sample` does that. Read `_columns` first, and then `_reading`, which uses:

    _column_names, _recognition   which column could be which quantity, by its name
    _line_names                   the same, for lines' luminosities and single-epoch masses
    _companions                   which columns hold another's errors, or flag its limits
    _quantities, _values, _errors from a column's unit to the plain one
    _choosing, _finding           which column is taken, by its name, unit and values
    _needs, _advice               what can be spared, and what to tell the user of the rest
    _filter                       the user's conditions on rows
    _doubts                       warnings about a catalogue that looks wrong

`_map_file`, with `_map_values`, reads a selection map; and `_published`, with `_published_values`,
a function to draw over a fit.
"""
