"""Tables in any format, read a few columns at a time. Nothing here knows of quasars."""
