"""What a tracked link answers."""

import re

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_safe

from campaigns.clicks.opening import Visit, follow
from campaigns.content.personal_links import SAMPLE
from campaigns.public.opting_out import sample, wrong_code

# A phone may take what follows for a part of the link: punctuation, an emoji, or words in Chinese.
CODE = re.compile(r"([A-Za-z0-9]{1,16})(?:[^A-Za-z0-9].*)?")
HEADERS = {
    "Cache-Control": "no-store, private",
    "Referrer-Policy": "no-referrer",
    "X-Robots-Tag": "noindex, nofollow",
}


@login_not_required
@csrf_exempt
@require_safe
def tracked_link(request: HttpRequest, code: str) -> HttpResponse:
    found = CODE.fullmatch(code)
    if found and (target := follow([Visit(found[1], request.META)])[0]):
        return HttpResponse(status=302, headers={"Location": target, **HEADERS})
    response = sample(request) if found and found[1] == SAMPLE else wrong_code(request)
    for name, value in HEADERS.items():
        response[name] = value
    return response
