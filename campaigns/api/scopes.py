"""What a limited token may call. Its user's role is checked as well.

An operation that is not named here is closed to every limited token.
"""

from django.http import HttpRequest
from django.utils.translation import gettext as _

from campaigns.api.calls import call_of
from campaigns.api.errors import Problem, Refusal
from campaigns.models import ApiToken, Message

Scope = ApiToken.Scope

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
    if scope == Scope.SEND:
        _keep_to_single_messages(request)


def _keep_to_single_messages(request: HttpRequest) -> None:
    """Campaigns' messages would give away the contacts, and replies the conversations."""
    call = call_of(request)
    if "message_id" in call.ids:
        Message.objects.only("pk").get(pk=call.ids["message_id"], kind=Message.Kind.SINGLE)
    # Only single messages have one.
    if call.operation == "list_messages" and not request.GET.get("reference"):
        message = _("A token for sending can list messages only by their reference.")
        raise Refusal(403, Problem("forbidden", message, "reference"))
