"""python -m benchmarks [NAME ...], from the repository's root, with nothing else running."""

import argparse
import platform
import subprocess
import sys

from bhmf_dash.scheduling._pool import cores

NAMES = ("peers", "gradient", "scaling", "exactness", "page", "classroom", "reading")

parser = argparse.ArgumentParser(description="Print each benchmark's table in Markdown.")
parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(NAMES)}; default: all")
print(f"{platform.machine()}, {cores()} cores, Python {platform.python_version()}\n", flush=True)
for name in parser.parse_args().names or NAMES:
    # Each in a process of its own, so that none inherits another's memory or threads.
    subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=True)
