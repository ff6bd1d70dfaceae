"""Django settings. What an installation may change comes from the environment or `.env`.

Importing this module writes nothing and starts nothing: `dashboard.cli` does that.
"""

from datetime import timedelta
from importlib.metadata import distribution, entry_points
from pathlib import Path

import django_stubs_ext

from dashboard.appearance import UNFOLD as UNFOLD
from dashboard.runtime import config
from dashboard.sso import config as sso_config

django_stubs_ext.monkeypatch()
config.read_dotenv()

_folder = config.data_folder()
_served = config.Address.last_served(_folder)
_package = Path(__file__).resolve().parent

# A wheel carries docs/, templates/ and static/ inside this package; a checkout has them beside it.
ASSETS_DIR = _package if (_package / "static").is_dir() else _package.parent
DATA_DIR = _folder.path
MEDIA_ROOT = DATA_DIR / "media"
STORAGES = {
    "default": config.storage(),
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
FILE_UPLOAD_PERMISSIONS = 0o600
FILE_UPLOAD_DIRECTORY_PERMISSIONS = 0o700

DEBUG = False
SECRET_KEY = config.value("SECRET_KEY") or _folder.read("secret_key")
SECRET_KEY_FALLBACKS = [
    key.strip() for key in config.value("SECRET_KEY_FALLBACKS").split(",") if key.strip()
]

PUBLIC_URL = config.public_url(_served)
LINK_URL = config.link_url(_served)
LINK_HOST = config.link_host(_served)
# Where the sandbox's simulators call, whatever stands in front.
SERVED_URL = _served.url
ALLOWED_HOSTS = config.allowed_hosts(_served)
CSRF_TRUSTED_ORIGINS = [PUBLIC_URL]
CSRF_FAILURE_VIEW = "dashboard.errors.stale_form"
TRUSTED_PROXIES = config.networks("TRUSTED_PROXIES")

SECURE_SSL_REDIRECT = PUBLIC_URL.startswith("https://")
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT
SECURE_SSL_HOST = PUBLIC_URL.partition("://")[2]
# Gateways follow no redirects, `serve` asks for its own health over loopback, and Prometheus may
# be inside the proxy. A redirect would turn the POST that opts out into a GET.
SECURE_REDIRECT_EXEMPT = ["^callbacks/", "^healthz$", "^metrics$", "^l/", "^u/"]
SECURE_HSTS_SECONDS = 365 * 24 * 3600 if SECURE_SSL_REDIRECT else 0
# HSTS for subdomains, and preloading, bind hosts that are not ours to decide for.
SILENCED_SYSTEM_CHECKS = ["security.W005", "security.W021"]

# Non-public networks that webhooks may reach.
ALLOWED_NETWORKS = config.networks("ALLOWED_NETWORKS")

METRICS_TOKEN = config.value("METRICS_TOKEN")

# Alerts are sent only if this is given a host.
EMAIL_HOST = ""
EMAIL_TIMEOUT = 10
DEFAULT_FROM_EMAIL = config.value("EMAIL_FROM")
vars().update(config.email())

DEFAULT_REGION = config.default_region()
TIME_ZONE = config.time_zone()
# If not, it is only the machine's, and gives way to the one in the preferences.
TIME_ZONE_IS_SET = bool(config.value("TIME_ZONE"))
FORMAT_MODULE_PATH = "dashboard.formats"

# Set by `serve --sandbox` for its children.
SANDBOX = bool(config.value("SMSDESK_SANDBOX"))

# Gateways that other packages add. An entry point names a Django app or its AppConfig.
PROVIDER_APPS = sorted(
    {each.value.replace(":", ".") for each in entry_points(group="smsdesk.providers")}
)

INSTALLED_APPS = [
    "unfold",
    "unfold.contrib.filters",
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.postgres",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "axes",
    "django_otp",
    # These two hold the second factors of release 0.1 until they are sealed.
    "django_otp.plugins.otp_static",
    "django_otp.plugins.otp_totp",
    "django_rq",
    "providers",
    "providers.gateways.twilio",
    "providers.gateways.gatewayapi",
    "providers.gateways.vonage",
    "providers.gateways.android",
    "providers.gateways.http",
    "providers.gateways.sendega",
    "providers.gateways.nimta",
    "providers.gateways.sergel",
    "providers.gateways.intele",
    "providers.gateways.tanla",
    "providers.gateways.smpp",
    *PROVIDER_APPS,
    "campaigns",
    "dashboard",
]

MIDDLEWARE = [
    "campaigns.public.link_host.only_links",
    "dashboard.access.transport.trust_proxies",
    "django.middleware.security.SecurityMiddleware",
    "campaigns.public.callbacks.callbacks_first",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "dashboard.access.transport.content_security_policy",
    "dashboard.local_time.in_local_time",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "dashboard.access.fragments.report_logging_out",
    "django_otp.middleware.OTPMiddleware",
    "dashboard.access.middleware.SecondFactorMiddleware",
    "dashboard.access.body_limits.limit_bodies",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "axes.middleware.AxesMiddleware",
]

ROOT_URLCONF = "dashboard.urls"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS_DIR / "templates"],
        "OPTIONS": {
            "loaders": [
                (
                    "django.template.loaders.cached.Loader",
                    ["django.template.loaders.filesystem.Loader", "dashboard.accessibility.Loader"],
                )
            ],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
        },
    }
]

FORM_RENDERER = "django.forms.renderers.TemplatesSetting"

STATIC_URL = "/static/"
# The API's docs page. As an installed app, django-ninja would load pydantic into every process.
_ninja_static = Path(str(distribution("django-ninja").locate_file("ninja/static")))
STATICFILES_DIRS = [ASSETS_DIR / "static", _ninja_static]
WHITENOISE_USE_FINDERS = True

SESSION_COOKIE_AGE = config.session_seconds()
# An invitation's life. A reset's is shorter.
PASSWORD_RESET_TIMEOUT = 7 * 24 * 3600
LOGIN_URL = "admin:login"
LOGIN_REDIRECT_URL = "admin:index"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
AUTHENTICATION_BACKENDS = [
    "axes.backends.AxesStandaloneBackend",
    "django.contrib.auth.backends.ModelBackend",
]
OIDC: sso_config.Config | None = sso_config.read()

# By name and address together, so that a stranger cannot lock anyone else out. A right password
# does not clear the count, since wrong codes of the second factor are in it.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_CLIENT_IP_CALLABLE = "dashboard.access.throttling.client_address"
AXES_LOCKOUT_CALLABLE = "dashboard.access.throttling.locked_out"
AXES_SENSITIVE_PARAMETERS = ["username", "code"]
AXES_DISABLE_ACCESS_LOG = True
AXES_ENABLE_ADMIN = AXES_VERBOSE = False
OTP_TOTP_ISSUER = "smsdesk"

DATABASES = {"default": config.database(_folder)}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

REDIS_URL = config.redis_url(_folder)
# In order of priority, for a worker that serves several.
RQ_QUEUES = {
    name: {"URL": REDIS_URL, "SERIALIZER": "rq.serializers.JSONSerializer"}
    for name in ("inbound", "reports", "sending", "tasks", "external")
}

# What the scheduler calls besides the duties of `campaigns`.
PROJECT_DUTIES = ["dashboard.access.password_links.wake_mail"]

LOGGING_CONFIG = "dashboard.runtime.logs.configure"
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "redacting": {
            "class": "dashboard.runtime.logs.RedactingFormatter",
            "format": "%(asctime)s %(levelname)s %(name)s: %(message)s",
        }
    },
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "redacting"}},
    "root": {"handlers": ["stderr"], "level": "INFO"},
    "loggers": {
        "django": {"handlers": [], "level": "INFO"},
        "axes": {"level": "WARNING"},
        # At INFO, httpx logs whole URLs, passwords included, and RQ logs every job.
        "httpx": {"level": "WARNING"},
        "rq": {"level": "WARNING"},
    },
}
