"""The ``explorer`` directive: sliders over values that isacbook computes in the build.

Its argument names a function of `tables`, and its content describes the plots to a
reader who cannot see them. The work is done as the page is written, so it is never
stale, and the slow imports wait until then.
"""

import html
import shutil
from importlib import resources
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective
from sphinx.writers.html5 import HTML5Translator
from sphinx.writers.latex import LaTeXTranslator

BOKEH_SCRIPTS = ("bokeh.min.js", "bokeh-widgets.min.js")


class ExplorerNode(nodes.General, nodes.Element):
    pass


class ExplorerDirective(SphinxDirective):
    required_arguments = 1
    has_content = True

    def run(self) -> list[nodes.Node]:
        self.assert_has_content()
        self.env.note_reread()
        return [ExplorerNode(name=self.arguments[0], alt=" ".join(self.content))]


def write_html(writer: HTML5Translator, node: ExplorerNode) -> None:
    from . import draw, tables

    item = draw.live(tables.EXPLORERS[node["name"]]())
    target, alt = f"explorer-{node['name']}", html.escape(node["alt"])
    writer.body.append(
        f'<div class="explorer" id="{target}" role="group" aria-label="{alt}">'
        f"<noscript>The sliders need JavaScript. {alt}</noscript></div>\n"
        f'<script>Bokeh.embed.embed_item({item}, "{target}");</script>\n'
    )
    raise nodes.SkipNode


def write_latex(writer: LaTeXTranslator, node: ExplorerNode) -> None:
    from . import draw, tables

    name = f"explorer-{node['name']}.pdf"
    draw.still(tables.EXPLORERS[node["name"]](), Path(writer.builder.outdir, name))
    picture = rf"\includegraphics[width=\linewidth]{{{name}}}"
    writer.body.append(f"\n\\begin{{center}}{picture}\\end{{center}}\n")
    raise nodes.SkipNode


def serve_bokeh(
    app: Sphinx,
    page: str,
    template: str,
    context: dict[str, Any],
    doctree: nodes.document | None,
) -> None:
    """Give Bokeh's scripts, from the installed package, to the pages that need them."""
    if doctree is None or doctree.next_node(ExplorerNode) is None:
        return
    static = Path(app.outdir, "_static")
    static.mkdir(exist_ok=True)
    for script in BOKEH_SCRIPTS:
        shutil.copyfile(
            str(resources.files("bokeh") / "server/static/js" / script), static / script
        )
        app.add_js_file(script)


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_node(ExplorerNode, html=(write_html, None), latex=(write_latex, None))
    app.add_directive("explorer", ExplorerDirective)
    app.connect("html-page-context", serve_bokeh)
    return {"parallel_read_safe": True}
