"""Answering with a page for recipients, which loads nothing and runs no script."""

from django.http import HttpResponse
from django.shortcuts import render

from campaigns.public.languages import Wording

POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; base-uri 'none'; "
    "form-action 'self'; frame-ancestors 'none'"
)


def page(name: str, wording: Wording, context: dict[str, object], status: int) -> HttpResponse:
    # Without the request, so that nothing reads a session or sets a cookie.
    template = f"smsdesk/public/{name}.html"
    response = render(None, template, context | wording._asdict(), status=status)
    response["Content-Language"] = wording.language
    response["Content-Security-Policy"] = POLICY
    return response
