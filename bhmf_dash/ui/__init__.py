"""The dashboard's page. Only this package imports Panel and Bokeh.

A link and the user's actions go in, and a page that follows a running fit comes out. A widget
calls a method of the browser tab's `TabState`, which ends by asking for a redraw. The shell then
takes a `DisplayFrame` from it and hands that to the open view. Read `shell/_dashboard.py` first.

    state      what one browser tab holds and can do, apart from how it is drawn
    shell      the page around the views: header, status, tabs, lessons, timer and server
    controls   the sidebar's widgets, bound to the settings
    views      what each of the page's tabs shows
    kit        charts, widgets and colours in the page's style
    _names     what quantities and settings are called on the page
    _compiling compiles the second sampler ahead of need, in another process
    _hosting   what the server's host has chosen
"""
