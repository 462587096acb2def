"""Sphinx's settings. `scripts/docs` builds the site."""

project = html_title = "gr-codeddemix"
extensions = ["myst_parser"]
myst_heading_anchors = 4  # the same anchors as in the repository's own view
highlight_language = "text"
html_theme = "furo"
html_show_copyright = False
html_show_search_summary = False  # it would need a web server
