"""A visitor asks for a code. Nothing that they get back depends on what is known of the number."""

import logging
from dataclasses import dataclass
from datetime import timedelta

from django.db import transaction
from django.db.models import Subquery
from django.utils import timezone
from django.utils.translation import gettext as _

from campaigns.base.queues import wake
from campaigns.billing import limits as account_limits
from campaigns.contacts.numbers import country_of
from campaigns.models import Contact, Message, PendingSignUp, SignUpForm
from campaigns.monitoring.alerts import alert
from campaigns.planning.planner import LeftOut, LoadedAccount, Plan, Recipient, plan
from campaigns.sending import sign_up_codes
from campaigns.sending.jobs import send_by_account
from campaigns.signup import codes, limits, opening
from campaigns.signup.hashes import keyed
from providers.codes import Reason
from providers.models import Account

logger = logging.getLogger(__name__)

LIFE = timedelta(minutes=10)
SIGN_UP = Message.Kind.SIGN_UP


class Refused(Exception):
    """`why` is "closed", "too_many" or "unavailable"."""

    def __init__(self, why: str) -> None:
        super().__init__(why)
        self.why = why


@dataclass(frozen=True)
class Application:
    visit: str  # random, and the same each time that one showing of the page is submitted
    client: str  # its IP address
    address: str
    values: dict[str, str]
    wording: str
    text: str  # what follows the code

    def ticket(self, form: SignUpForm) -> str:
        """What the visitor's browser must bring together with the code."""
        return keyed("visit", form.pk, self.visit, self.address)


def ask(form: SignUpForm, application: Application) -> None:
    """Raises `Refused`."""
    with transaction.atomic():
        limits.lock()
        form.refresh_from_db()
        why = "" if _is_repeat(form, application) else _admit(form, application)
        if form.is_open and limits.is_day_at_limit(form):
            _close_at_limit(form)
    # Outside the transaction, so that closing the form is not undone.
    if why:
        raise Refused(why)


def _is_repeat(form: SignUpForm, application: Application) -> bool:
    """A double click or a reload, for which the first code holds."""
    waiting = form.pending.filter(
        ticket_hash=keyed("ticket", application.ticket(form)),
        is_confirmed=False,
        tries__lt=codes.TRIES,
        expires_at__gt=timezone.now(),
    )
    return bool(waiting.update(values=application.values))


def _admit(form: SignUpForm, application: Application) -> str:
    """Return why not, if the request is refused."""
    account, address = form.account, application.address
    if not (account and opening.takes_visitors(form)) or limits.is_day_at_limit(form):
        return "closed"
    if limits.is_client_at_limit(form, application.client):
        return "too_many"
    sender, text = form.sender or account.sender, f"{sign_up_codes.MASK} {application.text}"
    try:
        planned = _plan_for_stranger(account, address, sender, text)
    except LeftOut as problem:
        logger.warning("The sign-up page %s cannot send a code: %s", form, problem)
        return "unavailable"
    if limits.count(form, address, application.client, is_sandbox=account.is_sandbox):
        message = _queue(account, address, sender, text, planned.parts)
        code_hash = codes.sent(address, sign_up_codes.code_of(message.pk, address))
    else:
        code_hash = codes.borrowed(form, address, is_sandbox=account.is_sandbox)
    # Also where no text goes, so that the next page behaves alike. No code fits an empty hash.
    PendingSignUp.objects.update_or_create(
        ticket_hash=keyed("ticket", application.ticket(form)),
        defaults={
            "form": form,
            "code_hash": code_hash,
            "tries": 0,
            "address": address,
            "values": application.values,
            "wording": application.wording,
            "is_sandbox": account.is_sandbox,
            "is_confirmed": False,
            "expires_at": timezone.now() + LIFE,
        },
    )
    return ""


def _plan_for_stranger(account: Account, address: str, sender: str, text: str) -> Plan:
    """Raises `LeftOut` if the text could not go now even to someone of whom nothing is known."""
    if account.paused_at:
        raise LeftOut(Reason.NO_ROUTE, _("%s is paused.") % account)
    stranger = Recipient(address, country_of(address))
    planned = plan(stranger, sender, text, [LoadedAccount.of(account)], SIGN_UP)
    allowance = account_limits.lock([account], after_queued=True).get(account.pk)
    if allowance and (gauge := allowance.obstacle(planned.cost)):
        raise LeftOut(Reason.ACCOUNT_LIMIT, gauge.refusal)
    return planned


def _queue(account: Account, address: str, sender: str, text: str, parts: int) -> Message:
    """Unlike `single.send`, this does the same work for everyone, so its time tells nothing.

    The claim skips the message if its number may not be texted.
    """
    message = Message.objects.create(
        kind=SIGN_UP,
        account=account,
        address=address,
        country=country_of(address),
        contact_id=Subquery(Contact.objects.filter(phone=address).values("pk")),
        sender=sender,
        text=text,
        parts=parts,
    )
    wake("sending", send_by_account, account.pk, at_front=True)
    return message


def _close_at_limit(form: SignUpForm) -> None:
    opening.set_state(form, SignUpForm.State.AT_LIMIT)
    logger.warning("The sign-up page %s has closed at its daily limit.", form)
    text = _(
        "%(url)s has reached its limit of %(limit)d sign-ups in a day, and stays closed until you "
        "open it again from the list's page. If few of them have joined, someone may be abusing it."
    )
    alert(
        _("The sign-up page of “%s” has closed") % form.contact_list,
        text % {"url": opening.url_of(form), "limit": form.daily_limit},
    )
