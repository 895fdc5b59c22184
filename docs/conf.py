"""The manual and the reference as one site: sphinx-build docs build/site"""

import subgqmc

project = "subgqmc"
version = release = subgqmc.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "numpydoc"]
html_theme = "furo"
html_static_path, html_css_files = ["static"], ["site.css"]
html_show_copyright = False
myst_heading_anchors = 2
default_role = "literal"
autodoc_default_options = {"members": True}
autodoc_typehints = "none"
numpydoc_show_class_members = False


def _escape_bars(_app, _what, _name, _object, _options, lines: list[str]) -> None:
    """In our prose |x| is a magnitude, not a substitution."""
    lines[:] = [line if ">>>" in line else line.replace("|", r"\|") for line in lines]


def setup(app) -> None:
    app.connect("autodoc-process-docstring", _escape_bars)
