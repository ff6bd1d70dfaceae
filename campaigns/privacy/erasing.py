"""Erasing a person everywhere, all at once or not at all."""

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from campaigns.contacts import consent
from campaigns.models import Callback, Campaign, Message, Report, Suppression
from campaigns.models.consent import Source
from campaigns.monitoring import audit
from campaigns.privacy import personal_data, traffic
from campaigns.privacy.person import Person
from campaigns.privacy.uploads import discard_uploads
from campaigns.receiving.callbacks import apply_callbacks


def erase(person: Person, *, opt_out: bool = False, user: User | None = None) -> dict[str, int]:
    """Return how much was found in each place. `opt_out` also keeps the number from texts."""
    # A STOP that has been acknowledged has to count before its callback goes.
    for kind in _kinds_unapplied(person):
        apply_callbacks(kind)
    with transaction.atomic():
        found = {"uploads": discard_uploads(person)}
        _hold_still(person)
        for place in personal_data.PLACES:
            rows = place.find(person)
            found[place.name] = rows.count()
            place.erase(rows, person)
        if opt_out:
            consent.suppress(person.address, Suppression.Kind.OPTED_OUT, Source.OPERATOR)
        detail = _("The number is kept as opted out.") if opt_out else ""
        audit.record(audit.Action.ERASED, user, _("A person"), detail)
    return found


@transaction.atomic
def erase_late_reports() -> None:
    """A report on an erased person's message brings the number back, for days afterwards."""
    late = Report.objects.filter(
        submission__message__in=Message.objects.filter(address=None)
    ).exclude(address="", detail="", gateway_id="", reference="", callback=None)
    rows = list(late.values_list("pk", "callback"))
    Callback.objects.filter(pk__in=[callback for _pk, callback in rows]).delete()
    traffic.blank_reports(Report.objects.filter(pk__in=[pk for pk, _callback in rows]))


def _kinds_unapplied(person: Person) -> set[str]:
    return set(traffic.callbacks(person).filter(applied_at=None).values_list("kind", flat=True))


def _hold_still(person: Person) -> None:
    """Lock out, or give way to, whatever would write the number again after it has gone."""
    unwritten = Campaign.objects.filter(started_at__isnull=False, audience_cursor__isnull=False)
    list(unwritten.order_by("pk").select_for_update(no_key=True).values("pk"))
    messages = person.messages.order_by("pk").select_for_update(no_key=True)
    if Message.Status.SENDING in messages.values_list("status", flat=True):
        raise ValidationError(
            _("A message to this number is being sent just now. Try again in a moment.")
        )
    if (traffic.callbacks(person) & Callback.objects.set_aside()).exists():
        raise ValidationError(
            _("A callback about this number is set aside. Apply it again or dismiss it first.")
        )
    if _kinds_unapplied(person):
        raise ValidationError(
            _("A gateway's news of this number has not been read yet. Try again in a moment.")
        )
