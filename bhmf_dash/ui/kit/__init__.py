"""What the page is built from: charts, widgets, text and layout in one style.

Labels and arrays come in, and Panel and Bokeh objects go out. Nothing here knows of the settings or
of a running fit. Read `_chart` first; then `_look` for the colours, `_style` for text and layout,
`_widgets` for the controls, whose classes are in `_components`, and `_uploads` for files from the
browser.
"""
