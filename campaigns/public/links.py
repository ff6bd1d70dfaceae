"""What gateways and recipients reach without logging in. The address is the secret."""

from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods, require_safe

from campaigns.content import attachments, media, unsubscribing
from campaigns.content.personal_links import SAMPLE
from campaigns.public.opting_out import sample
from providers.internal import smil


@login_not_required
@require_safe
def fetch(request: HttpRequest, token: str, name: str) -> HttpResponseBase:
    files = attachments.files_of(token)
    if files and name == attachments.SMIL_NAME:
        presentation = smil.presentation(attachments.attached(files))
        return HttpResponse(presentation, content_type=smil.CONTENT_TYPE)
    if found := attachments.by_name(files).get(name):
        response = media.serve(found)
        # The presentation knows it by the name in its address.
        response["Content-Disposition"] = f'attachment; filename="{name}"'
        return response
    raise Http404


@login_not_required
@csrf_exempt
@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
def unsubscribe(request: HttpRequest, token: str) -> HttpResponse:
    """Mail scanners follow every link, so only the button acts."""
    if token == SAMPLE:
        return sample(request)
    link, is_done = unsubscribing.read(token), request.method == "POST"
    if link and is_done:
        unsubscribing.unsubscribe(link)
    context = {"link": link, "is_done": is_done}
    return render(request, "smsdesk/unsubscribe.html", context, status=200 if link else 404)
