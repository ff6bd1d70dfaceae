"""Counting each client's wrong codes.

Only a wrong code is counted or refused. Many phones share one address, as do all visitors behind
a proxy that is not trusted, so refusing a right code would let a stranger stop their opt-outs.
"""

from django.http import HttpRequest
from django.utils.crypto import salted_hmac
from redis import RedisError

from campaigns.base.networks import subscriber
from campaigns.base.queues import redis

ALLOWED = 10
PERIOD_SECONDS = 600


def count_wrong_code(request: HttpRequest) -> int:
    """Return how many seconds the client is to wait, which is 0 while it is within the limit."""
    client = subscriber(request.META.get("REMOTE_ADDR", "")) or ""
    # A keyed hash, so that no visitor's address is stored.
    key = f"smsdesk:wrong-codes:{salted_hmac(__name__, client, algorithm='sha256').hexdigest()}"
    try:
        with redis().pipeline() as steps:
            steps.set(key, 0, ex=PERIOD_SECONDS, nx=True)
            steps.incr(key)
            steps.ttl(key)
            _, count, seconds = steps.execute()
    except RedisError:
        return 0
    return max(int(seconds), 1) if count > ALLOWED else 0
