"""`bhmf-dash serve`: open the dashboard."""

import argparse

from bhmf_dash.commands._settings import DONE
from bhmf_dash.ui.shell._server import serve


def run(args: argparse.Namespace) -> int:
    serve(
        port=args.port,
        open_browser=not args.no_browser,
        lessons=args.lessons,
        file=args.open,
        max_sources=args.max_sources,
    )
    return DONE
