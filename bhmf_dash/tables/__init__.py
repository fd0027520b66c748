"""Tables in any format, read a few columns at a time. Nothing here knows of quasars.

A `File`, or a table in memory, goes in. A `RawTable` comes out: the names and stated units of its
columns at once, and their numbers or texts on request. Read `_table` first, and then `_open`,
which picks the reader:

    _delimited, _fixed, _xlsx   formats whose cells are text, built on _rows and _numbers
    _fits, _votable, _memory    formats whose cells have types
    _stream                     a file's bytes or lines, decompressed and limited in size
    _units                      units as catalogues spell them

A bad file raises `InputError`, with a message that is written to follow the file's name.
"""
