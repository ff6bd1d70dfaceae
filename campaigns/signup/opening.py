"""Where a sign-up page is, and whether it takes visitors."""

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from campaigns.contacts import organisation
from campaigns.models import SignUpForm
from campaigns.signup import limits

PATH = "/join/"
State = SignUpForm.State


def url_of(form: SignUpForm) -> str:
    return f"{settings.PUBLIC_URL}{PATH}{form.slug}"


def countries_of(form: SignUpForm) -> list[str]:
    return form.countries or list(filter(None, [organisation.country()]))


def obstacle(form: SignUpForm) -> str:
    """What an operator must mend before the page can take visitors, if anything."""
    if not countries_of(form):
        return _("Choose the countries whose numbers may sign up.")
    if not organisation.name():
        return _("Give your organisation's name in Settings, so that people see who is asking.")
    if form.account is None or not form.account.is_usable:
        return _("Choose the account that sends the codes.")
    return ""


def takes_visitors(form: SignUpForm) -> bool:
    return form.is_open and not obstacle(form)


@transaction.atomic
def open_form(form: SignUpForm) -> None:
    """If the day's limit is used up, this allows as many again."""
    if problem := obstacle(form):
        raise ValidationError(problem)
    limits.lock()
    form.refresh_from_db(fields=["state", "counts_from"])
    if not form.is_open and limits.is_day_at_limit(form):
        SignUpForm.objects.filter(pk=form.pk).update(counts_from=timezone.now())
    set_state(form, State.OPEN)


def close_form(form: SignUpForm) -> None:
    set_state(form, State.CLOSED)


def set_state(form: SignUpForm, state: State) -> None:
    changing = SignUpForm.objects.filter(pk=form.pk).exclude(state=state)
    changing.update(state=state, state_since=timezone.now())
    form.refresh_from_db(fields=["state", "state_since", "counts_from"])
