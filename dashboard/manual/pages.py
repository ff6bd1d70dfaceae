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

FIRST_PAGE = "using/README.md"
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
    tasks, reference, gateways = _("Using smsdesk"), _("Reference"), _("Gateways")
    folders = {"using": tasks, "gateways": gateways}
    groups = {tasks: [(FIRST_PAGE, titles()[FIRST_PAGE])], reference: [], gateways: []}
    for name, title in sorted(titles().items(), key=lambda each: each[1].casefold()):
        if name != FIRST_PAGE:
            groups[folders.get(name.partition("/")[0], reference)].append((name, title))
    return list(groups.items())
