"""Taking one message out of the queue."""

from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from campaigns.delivery import events
from campaigns.lifecycle.control import SEND
from campaigns.models import Message
from campaigns.monitoring import audit


def require_cancellable(message: Message) -> None:
    if message.status != Message.Status.QUEUED:
        problem = _("Nothing was done. Only a queued message can be cancelled, and this is “%s”.")
        raise ValidationError(problem % message.get_status_display(), "wrong_status")


@transaction.atomic
def cancel_message(message: Message, user: User) -> None:
    if not user.has_perm(SEND):
        raise PermissionDenied
    # A worker claims under the same lock. We wait and see its claim, or it passes this row over.
    message.refresh_from_db(from_queryset=Message.objects.select_for_update(no_key=True))
    require_cancellable(message)
    row = Message.objects.filter(pk=message.pk)
    events.cancel(row, "cancelled")
    message.refresh_from_db()
    audit.record(audit.Action.CONTROLLED, user, message, _("Cancelled the message"))
