"""Every setting, declared once. Widgets, flags, links and TOML come from the declarations.

Values from the user come in through `_assign`, and are held in a `RunSettings`. They go out to the
layers below as small frozen records (`_records`), or as the `Sample` that they name (`_loading`).
Read `_schema` first, and then `_assign`.
"""
