"""How the admin looks. Read by the settings, so everything that needs Django is deferred."""

from django.templatetags.static import static

TEAL = {
    "50": "#f0fdfa",
    "100": "#ccfbf1",
    "200": "#99f6e4",
    "300": "#5eead4",
    "400": "#2dd4bf",
    "500": "#14b8a6",
    "600": "#0f766e",
    "700": "#115e59",
    "800": "#134e4a",
    "900": "#0b3b38",
    "950": "#042f2e",
}

UNFOLD = {
    "SITE_TITLE": "smsdesk",
    "SITE_HEADER": "smsdesk",
    "SITE_URL": None,
    "SITE_ICON": lambda request: static("smsdesk/icon.svg"),
    "SITE_FAVICONS": [
        {"rel": "icon", "type": "image/svg+xml", "href": lambda request: static("smsdesk/icon.svg")}
    ],
    "COLORS": {"primary": TEAL},
    "STYLES": [
        lambda request: static("smsdesk/smsdesk.css"),
        lambda request: static("smsdesk/navigation.css"),
    ],
    "SCRIPTS": [lambda request: static("smsdesk/accessibility.js")],
    "ACCOUNT": {"navigation": "dashboard.access.views.user_menu"},
    "DASHBOARD_CALLBACK": "dashboard.home.page.context",
    "SIDEBAR": {"navigation": "dashboard.navigation.sidebar"},
}
