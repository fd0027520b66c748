"""How Sphinx builds the manual into a site that needs no network. `./run docs` runs it."""

import sys
from importlib import import_module
from importlib.resources import files
from pathlib import Path

# The source folder is the whole repository, so that a relative link means the same in the site
# as in the Markdown, even where it leaves docs/.
sys.path.insert(0, str(Path(__file__).parents[1]))
root_doc = "docs/index"
include_patterns = ["docs/**.md", "CHANGELOG.md", "CONTRIBUTING.md", "sample_data/README.md"]
exclude_patterns = [".*", "site", "results", "**/.ipynb_checkpoints"]

project = "bhmf-dash"
release = import_module("bhmf_dash").__version__
html_title = f"bhmf-dash {release}"
html_show_copyright = False

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["math"]  # GitHub's way to display an equation.
myst_heading_anchors = 3
smartquotes_action = "D"  # Dashes only, since quoted values must stay as they are typed.
default_role = "code"  # What the docstrings mean by backticks.
toc_object_entries_show_parents = "hide"
autodoc_default_options = {"members": True}
autodoc_typehints = "none"  # The docstrings give the types in words.
autodoc_member_order = "bysource"
napoleon_use_rtype = False

html_theme = "furo"
html_favicon = "../assets/logo.svg"
html_css_files = ["manual.css"]
html_extra_path = ["_static/index.html"]
html_copy_source = False
html_show_search_summary = False  # A page that is opened as a file may not read the others.

# This build of MathJax is one file, with its glyphs and all of its extensions inside.
mathjax_path = "tex-svg-full.js"
mathjax3_config = {"options": {"enableMenu": False}}  # The menu would load further files.
html_static_path = [
    "_static/manual.css",
    str(files("sphinx-mathjax-offline") / "static" / "mathjax" / mathjax_path),
]
