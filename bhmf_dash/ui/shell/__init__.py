"""The page around the views: its header, sidebar, status and tabs, and the server that runs it.

A link goes in, and a Panel page comes out. Read `_dashboard` first: it makes a `TabState`, lays
out the other parts, and has each of them draw that state after an action or a tick of its timer.
`_page` is the frame that holds them, `_bridge` talks to it, and `_resuming` keeps a tab's work
after a lost connection.
"""
