"""Where gateways call: authenticate, store, answer. Reading the callback is a job's work."""

import logging
from dataclasses import asdict, replace

from django.db import DatabaseError, InterfaceError
from django.http import HttpRequest, HttpResponse
from django.utils.crypto import constant_time_compare
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods

from campaigns.models import Callback
from campaigns.networks import is_within
from campaigns.receiving.callbacks import wake_for
from providers import contract
from providers.models import Account

logger = logging.getLogger(__name__)

LARGEST_BODY = 2 * 1024 * 1024


@csrf_exempt
@require_http_methods(["GET", "POST"])
def callback(request: HttpRequest, account_id: int, secret: str, kind: str) -> HttpResponse:
    try:
        return _store(request, int(account_id), secret, contract.Kind(kind))
    except (DatabaseError, InterfaceError) as error:
        logger.error("A callback could not be stored: %s", type(error).__name__)
        return _refusal(503, "Not stored. Try again later.")


def _store(request: HttpRequest, account_id: int, secret: str, kind: contract.Kind) -> HttpResponse:
    account = Account.objects.filter(pk=account_id).first()
    if account is None or not constant_time_compare(secret, account.callback_secret):
        return _refusal(403, "Wrong callback address.")
    caller = request.META.get("REMOTE_ADDR", "")
    if account.callback_networks and not is_within(caller, account.callback_networks):
        logger.warning("Account %s does not take callbacks from %s.", account.pk, caller)
        return _refusal(403, f"This account does not take callbacks from {caller}.")
    body = request.read(LARGEST_BODY + 1)
    if len(body) > LARGEST_BODY:
        return _refusal(413, f"A callback may have at most {LARGEST_BODY} bytes.")
    received = contract.Callback(
        kind=kind,
        method=request.method or "",
        # WSGI gives the raw bytes as Latin-1.
        query=request.META.get("QUERY_STRING", "").encode("latin-1", "replace"),
        body=body,
        content_type=request.headers.get("Content-Type", "").replace("\0", ""),
    )
    provider = account.provider
    if not provider.is_authentic(account.config(), received):
        return _refusal(403, "Wrong credentials.")
    received = replace(received, kind=provider.kind_of(received))
    Callback.objects.create(account=account, **asdict(provider.without_secrets(received)))
    wake_for(received.kind)
    reply = provider.acknowledge(received)
    return HttpResponse(reply.body, status=reply.status, content_type=reply.content_type)


def _refusal(status: int, text: str) -> HttpResponse:
    return HttpResponse(text, status=status, content_type="text/plain")
