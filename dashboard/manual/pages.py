"""A page's address is its path under docs/, so relative links and images need no rewriting."""

from functools import cache
from pathlib import Path

from django.conf import settings
from django.contrib import admin
from django.http import FileResponse, Http404, HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.utils.safestring import mark_safe
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

FIRST_PAGE = "README.md"
FOR_CONTRIBUTORS = {"architecture.md", "performance.md", "gateways/adding.md"}
SERVED = {".md", ".png", ".jpg", ".jpeg", ".gif", ".webp", ".svg"}


@cache
def files() -> dict[str, Path]:
    """All that is served. A request only picks from these, and never makes a path."""
    folder = settings.ASSETS_DIR / "docs"
    found = (path for path in sorted(folder.rglob("*")) if path.suffix in SERVED)
    return {path.relative_to(folder).as_posix(): path for path in found}


@cache
def titles() -> dict[str, str]:
    return {name: _title(path) for name, path in files().items() if path.suffix == ".md"}


def html_of(name: str) -> str:
    from dashboard.manual.rendering import as_html

    return as_html(files()[name].read_text(encoding="utf-8"))


@require_safe
def manual(request: HttpRequest, page: str = "") -> HttpResponseBase:
    if not page:
        return redirect("manual_page", FIRST_PAGE)
    if page not in files():
        raise Http404
    if page not in titles():
        return FileResponse(files()[page].open("rb"))
    context = {
        "title": titles()[page],
        "content_title": _("Help"),
        "name": page,
        "text": mark_safe(html_of(page)),
        "contents": _contents(),
    }
    template = "smsdesk/manual/page.html"
    return TemplateResponse(request, template, admin.site.each_context(request) | context)


def _title(path: Path) -> str:
    lines = path.read_text(encoding="utf-8").splitlines()
    return next((line[2:] for line in lines if line.startswith("# ")), path.stem)


def _contents() -> list[tuple[str, list[tuple[str, str]]]]:
    headings = {
        "using": _("For operators"),
        "": _("For administrators"),
        "reference": _("Reference"),
        "gateways": _("Gateways"),
        "contributing": _("For contributors"),
    }
    groups: dict[str, list[tuple[str, str]]] = {part: [] for part in headings}
    for name in sorted(titles().keys() - {FIRST_PAGE}, key=_overview_first):
        part = "contributing" if name in FOR_CONTRIBUTORS else name.rpartition("/")[0]
        groups[part].append((name, titles()[name]))
    front = (_("Contents"), [(FIRST_PAGE, titles()[FIRST_PAGE])])
    return [front, *((headings[part], pages) for part, pages in groups.items())]


def _overview_first(name: str) -> tuple[bool, str]:
    return not name.endswith("/README.md"), titles()[name].casefold()
