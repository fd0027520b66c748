"""What `panel serve` runs, once for each browser tab."""

from bhmf_dash.ui._dashboard import dashboard as _dashboard

_dashboard().servable()
