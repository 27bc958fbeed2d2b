"""Sphinx's settings. The site loads nothing from the network."""

import warnings
from pathlib import Path
from typing import Any

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml

import bayesrare as br

project, release = "bayesrare", br.__version__
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "numpydoc",
    "sphinx_copybutton",
    "sphinx_gallery.gen_gallery",
]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
default_role = "code"
highlight_language = "text"

autodoc_typehints = "none"
autodoc_member_order = "groupwise"
autodoc_preserve_defaults = True
numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"
copybutton_prompt_text, copybutton_prompt_is_regexp = r">>> |\.\.\. ", True

sphinx_gallery_conf = {
    "examples_dirs": str(Path(__file__).parents[2] / "build" / "examples"),
    "gallery_dirs": "gallery",
    "filename_pattern": r"\.py$",
    "abort_on_example_error": True,
    "download_all_examples": False,
    "write_computation_times": False,
    "min_reported_time": 3600,
    "capture_repr": (),
    "show_signature": False,
    "within_subsection_order": "ExampleTitleSortKey",
}
warnings.simplefilter("ignore", br.FlagWarning)  # the examples print their flags

html_theme = "pydata_sphinx_theme"
html_title = project
html_theme_options = {"header_links_before_dropdown": 7, "footer_start": [], "footer_end": []}
html_sidebars: dict[str, list[str]] = {"index": []}
html_show_sourcelink = html_copy_source = html_show_copyright = False
html_show_search_summary = False  # which a browser cannot fetch from a folder
html_static_path, html_css_files = ["site.css"], ["site.css"]
html_math_renderer = "mathml"


def _as_mathml(translator: Any, node: nodes.Element) -> None:
    """Browsers draw MathML themselves, so no script or font need be fetched."""
    block = isinstance(node, nodes.math_block)
    markup = tex2mathml(node.astext(), as_block=block)
    translator.body.append(f'<div class="formula">{markup}</div>' if block else markup)
    raise nodes.SkipNode


def setup(app: Any) -> None:
    app.add_html_math_renderer("mathml", (_as_mathml, None), (_as_mathml, None))
