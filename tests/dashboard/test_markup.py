"""What users and gateways write stays text, on every page."""

import re
from itertools import pairwise

from django.utils.html import escape

from tests.support.everything import everything
from tests.support.routes import request, routes

MARKUP = "'\"<xss>"
# Any of its three characters that was let through. The rest of it may have been cut off.
LET_THROUGH = re.compile(r"<xs|(?<!\\)\"&lt;xs|'&quot;&lt;xs", re.IGNORECASE)
FIELD_NAMES = re.compile(r'<(?:input|textarea|select)\b[^>]*?\bname="([^"]+)"')
FORM_TAGS = re.compile(r"<(/?)form\b")


def has_form_in_form(page):
    """A browser ends the outer one with the inner, and so sends none of the fields after it."""
    return any(one == other for one, other in pairwise(FORM_TAGS.findall(page)))


def test_markup_in_every_column_and_form_stays_text(brisk, idle_desk, admin_client):
    rows = everything(idle_desk, MARKUP)
    admin_client.raise_request_exception = False
    faults, showing = [], set()

    def visit(route, method, url, data=None):
        response = request(admin_client, method, url, data, follow=method == "POST")
        if response.exc_info:
            faults.append(f"{method} {url}: {response.exc_info[1]!r}")
        if "html" not in response.get("Content-Type", ""):
            return ""
        if found := LET_THROUGH.search(response.body):
            around = response.body[max(0, found.start() - 80) : found.end()]
            faults.append(f"{method} {url}: …{around}")
        if has_form_in_form(response.body):
            faults.append(f"{method} {url}: a form within a form")
        if escape(MARKUP) in response.body:
            showing.add(route.name)
        return response.body

    for route in routes():
        if not route.name.startswith("/") and route.name != "logout":
            urls = route.urls(rows)
            for url in urls if route.name.endswith(("change", "edit", "review")) else urls[:1]:
                page = visit(route, "GET", url)
            if 'method="post"' in page.partition('id="content"')[2] or not page:
                visit(route, "POST", url, dict.fromkeys(FIELD_NAMES.findall(page), MARKUP))
            if route.name.endswith("changelist"):
                visit(route, "GET", url, {"q": MARKUP})

    assert not faults, "\n".join(faults)
    assert showing >= {"index", "campaigns_message_change", "campaigns_inboundmessage_changelist"}
