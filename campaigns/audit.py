"""Writing the audit trail. Record an act in the transaction that does it."""

from django.contrib.auth.models import User
from django.db.models import Model
from django_stubs_ext import StrOrPromise

from campaigns.models import AuditEvent

Action = AuditEvent.Action


def record(
    action: Action, user: User | None, subject: Model | StrOrPromise, detail: StrOrPromise = ""
) -> None:
    """`user` is None on the command line. Never pass a secret or a message's text."""
    row = subject if isinstance(subject, Model) else None
    AuditEvent.objects.create(
        action=action,
        user=user,
        username=user.username if user else "",
        subject=str(subject),
        subject_model=row._meta.label_lower if row else "",
        subject_id=row.pk if row else None,
        detail=str(detail),
    )
