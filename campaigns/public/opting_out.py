"""The page behind `{{opt_out_link}}`."""

import re

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods

from campaigns.contacts import organisation
from campaigns.contacts.numbers import country_of
from campaigns.content import opt_out_links
from campaigns.content.personal_links import SAMPLE
from campaigns.public import guessing, languages, pages

# A phone may take the sentence's punctuation, or an emoji, for a part of the link.
AFTER_THE_CODE = re.compile("[^A-Za-z0-9].*", re.DOTALL)


@login_not_required
@csrf_exempt
@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
def opt_out(request: HttpRequest, code: str) -> HttpResponse:
    """Phones and scanners fetch every link, so only the button acts."""
    code = AFTER_THE_CODE.sub("", code)
    if code == SAMPLE:
        return sample(request)
    holder = opt_out_links.holder_of(code)
    if holder is None:
        return wrong_code(request)
    is_undoing = "undo" in request.POST
    if is_undoing:
        holder.undo()
    elif request.method == "POST":
        holder.opt_out()
    state = "done" if holder.has_opted_out() else "undone" if is_undoing else "ask"
    return _page(
        request,
        state,
        country=country_of(holder.address),
        names=list(dict.fromkeys(filter(None, [holder.sender, organisation.name()]))),
        can_opt_out=state != "done",
        can_undo=holder.can_undo(),
        is_sandbox=bool(holder.sandbox),
    )


def sample(request: HttpRequest) -> HttpResponse:
    """What a link in a preview opens."""
    return _page(request, "sample")


def wrong_code(request: HttpRequest) -> HttpResponse:
    if seconds := guessing.count_wrong_code(request):
        response = _page(request, "too_many", status=429)
        response["Retry-After"] = seconds
        return response
    return _page(request, "wrong", status=404)


def _page(
    request: HttpRequest, state: str, *, status: int = 200, country: str = "", **context: object
) -> HttpResponse:
    wording = languages.wording("opt_out", request, country or organisation.country())
    context |= {"title": wording.words[f"{state}_title"], "text": wording.words[f"{state}_text"]}
    return pages.page("opt_out", wording, context, status)
