"""Why a message is as it is, in plain words, whether the cause is a gateway's or ours."""

from typing import NamedTuple

from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from campaigns.models import Message
from providers import registry
from providers.codes import UNLISTED_ADVICE, UNLISTED_EXPLANATION, Billing, Code, Reason
from providers.contract import Provider
from providers.internal.explain import explain, tables
from providers.internal.transport_codes import TABLE as TRANSPORT

_CHANGE_THE_TEXT = _("Change the text, or send by an account that can carry it.")

OWN: dict[str, tuple[StrOrPromise, StrOrPromise]] = {
    Reason.OPTED_OUT: (
        _("The person has opted out, so nothing was sent."),
        _("Nothing to do. They can text START to get messages again."),
    ),
    Reason.HELD: (
        _("A text that may be this person's opt-out awaits a decision, so nothing was sent."),
        _("Decide in the inbox, under “Needs a look”."),
    ),
    Reason.SUPPRESSED: (
        _("A gateway has said that this number cannot be reached, so nothing was sent."),
        _("If the number works again, allow texts again under “Do not text”."),
    ),
    Reason.NO_MARKETING: (
        _("A look-up says that the person refuses direct marketing, so nothing was sent."),
        _("If this is not marketing, mark the campaign as a service message."),
    ),
    Reason.PREMIUM_BARRED: (
        _("A gateway has said that this number cannot be charged, so nothing was sent."),
        _("Ordinary messages still reach it. If the bar is gone, take it off “Do not text”."),
    ),
    Reason.MISSING_FIELD: (
        _("The text uses a field that is empty for this contact, so nothing was sent."),
        _("Fill in the field, or give it a fallback like {{name|friend}}."),
    ),
    Reason.NO_ROUTE: (
        _("No account of the campaign sends to this country."),
        _("Add the country to an account, or add a fallback that serves it."),
    ),
    Reason.TOO_LONG: (_("The text is longer than the gateway takes."), _CHANGE_THE_TEXT),
    Reason.INVALID_CONTENT: (_("The text cannot be sent as it is."), _CHANGE_THE_TEXT),
    Reason.UNSUPPORTED: (_("The gateway cannot carry this message."), _CHANGE_THE_TEXT),
    Reason.INVALID_SENDER: (_("The gateway does not take this sender."), _("Use another sender.")),
    Reason.INTERRUPTED: (
        _("smsdesk stopped while this message was leaving, so it may or may not have gone out."),
        _("A delivery report can still settle it. It is never sent again unless you ask."),
    ),
    Reason.INCOMPLETE: (
        _("The gateway took some parts of this long text, but not the rest."),
        _("The person may have got a piece of it. Send it again if it matters."),
    ),
    Reason.NO_REPORT: (
        _("The gateway accepted the message, but never said whether it was delivered."),
        _("If this is so for every message, check that the gateway can reach the report URL."),
    ),
    Reason.CANCELLED: (_("The campaign was cancelled before this message's turn."), ""),
    Reason.NOT_WITHDRAWN: (
        _("The gateway holds this message for later, and it could not be taken back."),
        _("It goes out at its time, unless the gateway's support can stop it."),
    ),
    Reason.DEADLINE: (_("The campaign's deadline passed before this message's turn."), ""),
    Reason.STALE: (
        _("Its time had passed before it could go, so it was skipped and not sent late."),
        _("Send a single message or a campaign if the person should still have it."),
    ),
    Reason.ANSWERED: (_("The person answered, which ends this automation for them."), ""),
    Reason.TEXTED_ENOUGH: (
        _("The person has lately had as many marketing messages as allowed, so nothing was sent."),
        _("If this is not marketing, mark it as a service message. The cap is in Preferences."),
    ),
    Reason.ACCOUNT_LIMIT: (
        _("The account's daily or monthly limit left no room for this message."),
        _(
            "A campaign's message waits for the next day or month, and any other is not sent. "
            "An administrator can raise the limit in the account's settings."
        ),
    ),
    Reason.LEFT_LIST: (
        _("Before this message's turn, the person left the list or joined one that is left out."),
        "",
    ),
    Reason.CONTACT_CHANGED: (
        _("The contact was corrected before its turn, so nothing went to the old place."),
        _("Send them a single message if they should have it."),
    ),
    Reason.CONTACT_DELETED: (_("The contact was deleted before this message's turn."), ""),
}

ROW_REMOVED, STEP_REMOVED = "row_removed", "step_removed"
# By a code of our own, which says more than the reason does.
CAUSES: dict[str, tuple[StrOrPromise, StrOrPromise]] = {
    ROW_REMOVED: (
        _("A newer file no longer had this message's row, or gave it a time that had passed."),
        _("If it should still go, mend the file and upload it again."),
    ),
    STEP_REMOVED: (_("Its step was removed from the automation before this message's turn."), ""),
}


class Explanation(NamedTuple):
    title: StrOrPromise  # the common reason
    text: StrOrPromise
    advice: StrOrPromise
    code: str  # the gateway's own, if any


def listed_code(provider_key: str, table: str, code: str) -> Code | None:
    provider = registry.installed().get(provider_key)
    return explain(provider, table, code) if provider else None


def may_have_arrived(reason: str, code: Code | None) -> bool:
    """Whether a failed message may be on the phone all the same, whole or in part.

    A code that leaves the billing open is one whose gateway does not know how far the message got.
    """
    return reason in Message.UNCLEAR or (code is not None and code.billing == Billing.PENDING)


def explanation(provider_key: str, reason: str, table: str = "", code: str = "") -> Explanation:
    title = Reason(reason).label if reason else ""
    raw_code = "" if table == TRANSPORT else code
    if table == TRANSPORT and code in CAUSES:
        return Explanation(title, *CAUSES[code], raw_code)
    if code and reason not in (Reason.INCOMPLETE, Reason.NO_REPORT):
        if listed := listed_code(provider_key, table, code):
            return Explanation(title, listed.explanation, listed.advice, raw_code)
        return Explanation(title, UNLISTED_EXPLANATION, UNLISTED_ADVICE, raw_code)
    text, advice = OWN.get(reason, (title, ""))
    return Explanation(title, text, advice, raw_code)


def in_words(reason: str, detail: str) -> str:
    """Why a message cannot go, for the one who is writing it."""
    return detail or str(explanation("", reason).text)


def of_message(message: Message) -> Explanation:
    key = message.account.provider_key
    return explanation(key, message.reason, message.code_table, message.code)


def search_codes(
    provider: Provider, term: str
) -> list[tuple[StrOrPromise, list[tuple[str, Code]]]]:
    """Each table's title, with those of its codes that have every word of the term."""

    def matches(raw: str, code: Code) -> bool:
        text = f"{raw} {code.reason.label} {code.explanation} {code.advice}".casefold()
        return all(word in text for word in term.casefold().split())

    found = [
        (table.title, [entry for entry in table.codes.items() if matches(*entry)])
        for table in tables(provider).values()
    ]
    return [(title, codes) for title, codes in found if codes]
