from django.urls import re_path

from campaigns.receiving import views

urlpatterns = [
    # With or without the slash: gateways do not follow redirects.
    re_path(
        r"^callbacks/(?P<account_id>\d{1,18})/(?P<secret>[^/]+)/(?P<kind>report|inbound)/?$",
        views.callback,
        name="callback",
    ),
]
