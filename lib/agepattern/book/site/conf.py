"""Sphinx's settings. The site must work from a folder, with no network."""

from importlib.metadata import distribution
from importlib.metadata import version as version_of

from agepattern.book.source import address

project = "agepattern"
release = version_of("agepattern")
author = "the agepattern developers"

extensions = ["myst_nb", "sphinx_copybutton"]
extensions += ["sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx.ext.linkcode"]
suppress_warnings = ["myst.header"]  # a reader's own notes may skip a level of heading
exclude_patterns = ["downloads"]  # notebooks to be saved, and not shown
copybutton_selector = "div:not(.output) > div.highlight > pre"

nb_execution_mode = "off"  # `agepattern book` has run them
nb_render_markdown_format = "myst"
nb_merge_streams = True
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
smartquotes = False  # it would turn the -- of an option into a dash

autodoc_typehints = "none"  # the docstrings give the types in words
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_param = False  # parameters that share a description stay together
napoleon_use_rtype = False
default_role = "literal"
toc_object_entries_show_parents = "hide"


def linkcode_resolve(domain: str, about: dict[str, str]) -> str | None:
    """The [source] link of a name in the reference, whose pages lie two folders down."""
    found = address(f"{about['module']}.{about['fullname']}")
    return found and f"../../{found}"


# This one file of MathJax has its fonts inside it. Its menu would fetch more from the web.
_MATHJAX = "sphinx-mathjax-offline/static/mathjax/tex-svg-full.js"
mathjax_path = "tex-svg-full.js"
mathjax3_config = {"options": {"enableMenu": False}, "svg": {"fontCache": "global"}}

html_theme = "sphinx_book_theme"
html_title = "The age pattern of human mortality"
html_static_path = ["book.css", "status.js"]
html_static_path.append(str(distribution("sphinx-mathjax-offline").locate_file(_MATHJAX)))
html_js_files = ["status.js"]
html_css_files = ["book.css"]
html_copy_source = False
html_show_search_summary = False  # a page in a folder may not read other pages
html_show_copyright = False
html_domain_indices = False
html_context = {"default_mode": "light"}  # the figures have white backgrounds
html_theme_options = {
    "home_page_in_toc": True,
    "use_download_button": False,
    "use_fullscreen_button": False,
    "show_toc_level": 2,
    "navbar_persistent": [],
}
