"""What a limited token may call. Its user's role is checked as well.

An operation that is not named here is closed to every limited token.
"""

from datetime import timedelta

from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext as _

from campaigns.api.calls import call_of
from campaigns.api.errors import Problem, Refusal
from campaigns.base.requests import user_of
from campaigns.models import ApiToken, AuditEvent, Message

Scope = ApiToken.Scope

# A send is audited in the transaction that queues it, and the trail is indexed by time.
AUDITED_WITHIN = timedelta(minutes=1)

OPERATIONS: dict[str, set[str]] = {
    Scope.SEND: {
        "cancel_message",
        "get_message",
        "get_template",
        "list_accounts",
        "list_messages",
        "list_templates",
        "send_message",
        "send_messages",
    },
    # Not the webhooks, whose URLs can hold secrets, nor the export of a person.
    Scope.READ: {
        "count_segment",
        "forecast_automation",
        "get_automation",
        "get_automation_preflight",
        "get_campaign",
        "get_contact",
        "get_import",
        "get_inbound_message",
        "get_list",
        "get_message",
        "get_preflight",
        "get_retry",
        "get_segment",
        "get_sheet",
        "get_sheet_preflight",
        "get_template",
        "get_sign_up_page",
        "list_accounts",
        "list_automations",
        "list_campaigns",
        "list_contacts",
        "list_imports",
        "list_inbound_messages",
        "list_links",
        "list_lists",
        "list_members",
        "list_messages",
        "list_rejected_rows",
        "list_segment_contacts",
        "list_segments",
        "list_sheet_rows",
        "list_sheets",
        "list_suppressions",
        "list_templates",
    },
}


def allowing(operation: str) -> list[str]:
    return [Scope.ALL.value, *(str(s) for s, names in OPERATIONS.items() if operation in names)]


def check(request: HttpRequest) -> None:
    call = call_of(request)
    scope = call.token.scope if call.token else ""
    if scope not in allowing(call.operation):
        message = _("This token is limited to the scope “%s”, which does not include this.")
        raise Refusal(403, Problem("forbidden", message % scope))
    if (
        scope == Scope.SEND
        and call.operation == "list_messages"
        and not request.GET.get("reference")
    ):
        message = _("A token for sending can list messages only by their reference.")
        raise Refusal(403, Problem("forbidden", message, "reference"))


def is_for_sending(request: HttpRequest) -> bool:
    token = call_of(request).token
    return token is not None and token.scope == Scope.SEND


def reachable(request: HttpRequest, messages: QuerySet[Message]) -> QuerySet[Message]:
    """A token for sending reaches only the single messages that its user sent.

    Only the audit trail says who sent a single message, and it names the user, not the token.
    """
    if not is_for_sending(request):
        return messages
    sent = AuditEvent.objects.filter(
        action=AuditEvent.Action.SENT,
        at__gte=OuterRef("created_at") - AUDITED_WITHIN,
        at__lte=OuterRef("created_at") + AUDITED_WITHIN,
        subject_model=Message._meta.label_lower,
        subject_id=OuterRef("pk"),
        user=user_of(request),
    )
    return messages.filter(Exists(sent), kind=Message.Kind.SINGLE)
