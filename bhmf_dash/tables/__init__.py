"""Tables in any format, read a few columns at a time. Nothing here knows of quasars.

A `File`, or a table in memory, goes in. A `RawTable` comes out: the names and stated units of its
columns at once, and their numbers or texts on request. Read `_table` first, and then `_open`,
which picks the reader:

    _delimited, _xlsx                 formats whose cells are text, built on _rows
    _ecsv, _fixed                     text formats that declare their types, built on _declared
    _fits, _votable, _parquet, _hdf5  formats that may hold several tables or binary values
    _memory                           data frames, astropy tables and dicts
    _choice                           which of a file's tables is read
    _lines, _splitting                telling rows from comments and notes; cells and quotes
    _numbers, _measurements           numbers in text; cells with errors or limits
    _stream                           a file's bytes or lines, decompressed and limited in size
    _units                            units as catalogues spell them

A bad file raises `InputError`, with a message that is written to follow the file's name.
"""
