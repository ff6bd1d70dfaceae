"""Forgetting visitors, and keeping back codes that are too old to be typed."""

from django.utils import timezone

from campaigns.delivery import events
from campaigns.models import Message, PendingSignUp, SignUpAttempt
from campaigns.signup import asking, limits


def expire_sign_ups() -> None:
    now = timezone.now()
    PendingSignUp.objects.filter(expires_at__lte=now).delete()
    SignUpAttempt.objects.filter(at__lt=now - limits.KEPT).delete()
    codes = Message.objects.filter(kind=asking.SIGN_UP, status=Message.Status.QUEUED, campaign=None)
    events.miss_deadline(codes.filter(created_at__lt=now - asking.LIFE))
