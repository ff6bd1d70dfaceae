"""What an operator does to a sign-up page, by the pages or the API. All of it is audited."""

from collections.abc import Mapping, Sequence
from itertools import chain, count

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.text import capfirst, slugify
from django.utils.translation import gettext as _

from campaigns.base.validation import about
from campaigns.contacts import organisation, samples
from campaigns.contacts.fields import field_key
from campaigns.models import ContactList, SignUpForm
from campaigns.monitoring import audit
from campaigns.signup import opening, summary
from campaigns.signup.answers import NOT_ASKED
from providers.models import Account

SETTINGS = [
    *("heading", "wording", "fields", "slug", "countries", "account", "sender"),
    *("daily_limit", "number_limit", "client_limit"),
]
MOST_FIELDS, LONGEST_LABEL = 10, 50
# Leaves room for a number.
SLUG_STEM = 40
# slugify() would drop these, as they are not a plain letter with a mark.
LETTERS = str.maketrans({"æ": "ae", "ø": "o", "ß": "ss", "đ": "d", "ł": "l"})


def suggested(contact_list: ContactList) -> SignUpForm:
    """A page that is not saved yet. The sample list's can be tried on the sandbox phone."""
    accounts = Account.objects.usable().order_by("is_sandbox", "pk")
    simulated = accounts.filter(is_sandbox=True) if samples.is_sample_list(contact_list) else None
    account = (simulated or accounts).first()
    wording = _("I agree to get news and offers by text from %s. I can stop them at any time.")
    return SignUpForm(
        contact_list=contact_list,
        slug=_unused_slug(contact_list.name),
        wording=wording % (organisation.name() or _("this organisation")),
        fields=[{"key": "name", "label": _("Name")}],
        countries=list(filter(None, [organisation.country()])),
        account=account,
    )


def read_fields(asked: Sequence[Mapping[str, str]]) -> list[dict[str, str]]:
    """One without a `key` is kept under its label."""
    if len(asked) > MOST_FIELDS:
        raise ValidationError(_("Ask for at most %d things.") % MOST_FIELDS)
    labels: dict[str, str] = {}
    for each in asked:
        label = " ".join(each["label"].split())
        key = field_key(each.get("key") or label)
        key = "email" if key == "e-mail" else key
        if not (0 < len(label) <= LONGEST_LABEL and 0 < len(key) <= LONGEST_LABEL):
            raise ValidationError(_("Give each field a name of 1 to %d letters.") % LONGEST_LABEL)
        if key in NOT_ASKED:
            raise ValidationError(_("Visitors cannot fill in “%s”. Take it out.") % key)
        if key in labels:
            raise ValidationError(_("“%s” is asked for twice. Take one out.") % key)
        labels[key] = label
    return [{"key": key, "label": label} for key, label in labels.items()]


def check(form: SignUpForm) -> None:
    """Refuse a page whose codes could not be sent."""
    if not opening.countries_of(form):
        raise ValidationError({"countries": _("Choose the countries whose numbers may sign up.")})
    if form.account:
        with about("account"):
            form.account.check_usable()
        summary.planned_codes(form)


@transaction.atomic
def save(form: SignUpForm, user: User) -> None:
    """Leaves its state alone, as the page may have closed itself meanwhile."""
    stored = SignUpForm.objects.filter(pk=form.pk).first()
    form.save(update_fields=SETTINGS if stored else None)
    changed = [n for n in SETTINGS if not stored or getattr(stored, n) != getattr(form, n)]
    if changed:
        act = _("Changed the sign-up page.") if stored else _("Made a sign-up page.")
        _record(form, user, " ".join([act, *(_setting(form, name) for name in changed)]))


@transaction.atomic
def open_page(form: SignUpForm, user: User) -> None:
    check(form)
    was_open = form.is_open
    opening.open_form(form)
    if not was_open:
        _record(form, user, _("Opened the sign-up page."))


@transaction.atomic
def close_page(form: SignUpForm, user: User) -> None:
    if form.state != SignUpForm.State.CLOSED:
        opening.close_form(form)
        _record(form, user, _("Closed the sign-up page."))


def _record(form: SignUpForm, user: User, detail: str) -> None:
    audit.record(audit.Action.SETTINGS, user, form.contact_list, detail)


def _setting(form: SignUpForm, name: str) -> str:
    value = getattr(form, name)
    if isinstance(value, list):
        value = ", ".join(each["key"] if name == "fields" else each for each in value)
    label = getattr(form._meta.get_field(name), "verbose_name", name)
    return f"{capfirst(label)}: {str(value or '–').removesuffix('.')}."


def _unused_slug(name: str) -> str:
    stem = slugify(name.lower().translate(LETTERS))[:SLUG_STEM].strip("-") or "list"
    slugs = chain([stem], (f"{stem}-{number}" for number in count(2)))
    return next(slug for slug in slugs if not SignUpForm.objects.filter(slug=slug))
