"""The real settings, for a data folder that belongs to this test process alone."""

import os
import secrets
import tempfile

os.environ.update(
    DATA_DIR=f"{tempfile.gettempdir()}/smsdesk-test-{secrets.token_hex(4)}",
    DATABASE_URL="",
    REDIS_URL="",
    SECRET_KEY="a key for tests only",
    SECRET_KEY_FALLBACKS="",
    PUBLIC_URL="",
    LINK_URL="",
    METRICS_TOKEN="",
    EMAIL_URL="",
    STORAGE_BACKEND="",
    STORAGE_OPTIONS="",
    DEFAULT_REGION="NO",
    TIME_ZONE="UTC",
)

from dashboard.settings import *  # noqa: F403
from dashboard.settings import DATABASES

OIDC = None
DATABASES["default"]["OPTIONS"]["options"] += " -c synchronous_commit=off"
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
# Otherwise every test client would index all static files anew.
WHITENOISE_AUTOREFRESH = True
