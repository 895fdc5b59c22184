"""The reference, from the docstrings: sphinx-build docs/reference build/reference"""

import subgqmc

project = "subgqmc"
version = release = subgqmc.__version__
extensions = ["sphinx.ext.autodoc", "numpydoc"]
default_role = "literal"
autodoc_default_options = {"members": True}
autodoc_typehints = "none"
numpydoc_show_class_members = False


def _escape_bars(_app, _what, _name, _object, _options, lines: list[str]) -> None:
    """In our prose |x| is a magnitude, not a substitution."""
    lines[:] = [line if ">>>" in line else line.replace("|", r"\|") for line in lines]


def setup(app) -> None:
    app.connect("autodoc-process-docstring", _escape_bars)
