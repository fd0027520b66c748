"""What `panel serve` runs, once for each browser tab."""

from bhmf_dash.ui.shell._dashboard import dashboard as _dashboard

_dashboard().servable()
