"""Build the manual with `sphinx-build -W docs build/html`."""

import zonocy

project, release = "zonocy", zonocy.__version__
extensions = ["myst_parser", "numpydoc", "sphinx.ext.autodoc"]
myst_heading_anchors = 3
numpydoc_show_class_members = False
autodoc_default_options = {"members": True, "inherited-members": "tuple,int,IntEnum"}
autodoc_typehints = "none"
default_role = "code"
html_show_copyright = False
