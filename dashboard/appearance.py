"""How the admin looks, and its navigation."""

UNFOLD = {"SITE_TITLE": "smsdesk", "SITE_HEADER": "smsdesk"}
