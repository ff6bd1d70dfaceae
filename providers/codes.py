"""The vocabulary into which every gateway's codes are translated."""

from collections.abc import Mapping
from dataclasses import dataclass

from django.db.models import TextChoices
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise


class Outcome(TextChoices):
    """What came of handing a submission to a gateway."""

    ACCEPTED = "accepted", _("Accepted")
    REFUSED = "refused", _("Refused")
    NOT_SENT = "not_sent", _("Not sent")
    UNKNOWN = "unknown", _("Unknown")


class Delivery(TextChoices):
    """What a report says of a submission, or of one of its parts."""

    PENDING = "pending", _("On its way")
    DELIVERED = "delivered", _("Delivered")
    FAILED = "failed", _("Failed")


class Billing(TextChoices):
    """Whether the recipient was charged, which gateways report apart from delivery."""

    PENDING = "pending", _("Pending")
    BILLED = "billed", _("Billed")
    FAILED = "failed", _("Not billed")
    REFUNDED = "refunded", _("Refunded")


class Consequence(TextChoices):
    """What a code makes smsdesk do, beyond setting the message's status."""

    NONE = "none", _("None")
    # With NOT_SENT: try again after a wait. With FAILED: resend if the campaign asks for it.
    RETRY = "retry", _("May be tried again")
    PAUSE_ACCOUNT = "pause_account", _("The account is paused")
    SUPPRESS = "suppress", _("The number is suppressed")
    OPT_OUT = "opt_out", _("The person is opted out")
    BAR_PREMIUM = "bar_premium", _("The number is barred from premium messages")


class Reason(TextChoices):
    """The closed list of causes by which messages are grouped, whatever their gateway."""

    OK = "ok", _("No problem")
    IN_TRANSIT = "in_transit", _("On its way")
    # The recipient
    INVALID_NUMBER = "invalid_number", _("Not a valid number")
    UNKNOWN_SUBSCRIBER = "unknown_subscriber", _("Number not in use")
    PHONE_UNREACHABLE = "phone_unreachable", _("Phone off or out of coverage")
    PHONE_PROBLEM = "phone_problem", _("The phone could not take the message")
    RECIPIENT_BARRED = "recipient_barred", _("Recipient is barred")
    OPTED_OUT = "opted_out", _("Opted out")
    HELD = "held", _("May have opted out")
    SUPPRESSED = "suppressed", _("Number is suppressed")
    NO_MARKETING = "no_marketing", _("Refuses direct marketing")
    EXPIRED = "expired", _("Expired before it was delivered")
    # Charging the recipient
    PREMIUM_BARRED = "premium_barred", _("Recipient cannot get premium messages")
    RECIPIENT_FUNDS = "recipient_funds", _("Recipient is out of credit or at a spending limit")
    BILLING_FAILED = "billing_failed", _("The recipient could not be charged")
    INVALID_PRICE = "invalid_price", _("Price not accepted")
    # The message
    INVALID_SENDER = "invalid_sender", _("Sender not accepted")
    INVALID_CONTENT = "invalid_content", _("Content not accepted")
    TOO_LONG = "too_long", _("Too long for the gateway")
    UNSUPPORTED = "unsupported", _("The gateway cannot carry this")
    INVALID_REQUEST = "invalid_request", _("The gateway did not accept the request")
    FILTERED = "filtered", _("Blocked by a filter")
    DUPLICATE = "duplicate", _("Blocked as a repeat")
    MISSING_FIELD = "missing_field", _("A field in the text has no value")
    # The account
    CREDENTIALS = "credentials", _("Wrong user name or password")
    NO_CREDIT = "no_credit", _("The account is out of credit")
    ACCOUNT_BLOCKED = "account_blocked", _("The account is closed or lacks access")
    ACCOUNT_SETTINGS = "account_settings", _("The account's settings are wrong")
    THROTTLED = "throttled", _("Sending too fast")
    # The way there
    NO_ROUTE = "no_route", _("No route to this number")
    OPERATOR_REJECTED = "operator_rejected", _("Rejected by the mobile operator")
    OPERATOR_ERROR = "operator_error", _("Fault at the mobile operator")
    GATEWAY_ERROR = "gateway_error", _("Fault at the gateway")
    GATEWAY_UNREACHABLE = "gateway_unreachable", _("The gateway could not be reached")
    NO_ANSWER = "no_answer", _("No clear answer from the gateway")
    INTERRUPTED = "interrupted", _("Sending was interrupted")
    INCOMPLETE = "incomplete", _("Only some parts went out")
    NO_REPORT = "no_report", _("No delivery report came")
    # Our own decisions
    CANCELLED = "cancelled", _("Cancelled")
    DEADLINE = "deadline", _("The deadline passed")
    NOT_WITHDRAWN = "not_withdrawn", _("Could not be withdrawn")
    CONTACT_DELETED = "contact_deleted", _("The contact was deleted")
    LEFT_LIST = "left_list", _("Left the list")
    CONTACT_CHANGED = "contact_changed", _("The contact's number or address was changed")
    STALE = "stale", _("Its time had passed")
    ANSWERED = "answered", _("Answered an earlier step")
    TEXTED_ENOUGH = "texted_enough", _("Has had the most marketing texts allowed")
    ACCOUNT_LIMIT = "account_limit", _("The account has reached its limit")
    OTHER = "other", _("Other cause")


@dataclass(frozen=True, slots=True)
class Code:
    """The meaning of one of a gateway's codes."""

    outcome: Outcome | Delivery
    reason: Reason
    explanation: StrOrPromise
    advice: StrOrPromise
    consequence: Consequence = Consequence.NONE
    billing: Billing | None = None


@dataclass(frozen=True, slots=True)
class CodeTable:
    """One of a gateway's tables. The same number can mean different things in two of them."""

    title: StrOrPromise
    codes: Mapping[str, Code]

    def outcome(self, code: str, *, unlisted: Outcome) -> Outcome:
        listed = self.codes.get(code)
        return Outcome(listed.outcome) if listed else unlisted

    def delivery(self, code: str, *, unlisted: Delivery) -> Delivery:
        listed = self.codes.get(code)
        return Delivery(listed.outcome) if listed else unlisted


UNLISTED_EXPLANATION = _("The gateway gave a code that its specification does not list.")
UNLISTED_ADVICE = _("Ask the gateway's support what this code means.")


def verdict(
    statuses: CodeTable, status: str, errors: CodeTable, error: str
) -> tuple[Delivery, str, str] | None:
    """The delivery, table and code of a report that has a status and perhaps an error code.

    The tables go by the keys "status" and "report". None if neither knows its code.
    """
    by_status, by_error = statuses.codes.get(status), errors.codes.get(error)
    if by_error and (not by_status or by_error.outcome == by_status.outcome):
        return Delivery(by_error.outcome), "report", error
    if not by_status:
        return None
    if error and not by_error:
        return Delivery(by_status.outcome), "report", error
    # An error that contradicts the status is set aside, lest a number that works be suppressed.
    return Delivery(by_status.outcome), "status", status
