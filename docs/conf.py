"""Sphinx's settings. The pages are plain Markdown, so that they also read without it."""

project = html_title = "stripedbass_bayes"
extensions = ["myst_parser"]
exclude_patterns = ["README.md"]  # index.rst includes it
myst_heading_anchors = 3
html_theme = "furo"
html_show_copyright = False
smartquotes = False  # it would turn --option into a dash
