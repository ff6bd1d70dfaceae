"""Markdown as HTML. Imported by the first request for the manual, and so never by a worker."""

from markdown_it import MarkdownIt
from mdit_py_plugins.anchors import anchors_plugin

# The anchors are named as on GitHub, so the same links work in both places.
_markdown = MarkdownIt("commonmark").enable("table").use(anchors_plugin, max_level=6)


def as_html(source: str) -> str:
    tokens = _markdown.parse(source)
    for token in tokens:
        if token.type in ("heading_open", "heading_close"):
            # The admin's frame has the page's h1.
            token.tag = f"h{min(int(token.tag[1]) + 1, 6)}"
    html: str = _markdown.renderer.render(tokens, _markdown.options, {})
    # What scrolls sideways must be within the keyboard's reach.
    return (
        html.replace("<table>", '<div class="sd-scroll" tabindex="0"><table class="sd-table">')
        .replace("</table>", "</table></div>")
        .replace("<th></th>", "<td></td>")
        .replace("<pre>", '<pre tabindex="0">')
    )
