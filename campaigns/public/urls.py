"""All under /callbacks/, /join/, /l/ and /u/, which can be exposed while /admin/ is not."""

from django.urls import path, re_path

from campaigns.public import callbacks
from campaigns.public.links import fetch, unsubscribe
from campaigns.public.opting_out import opt_out
from campaigns.public.redirecting import tracked_link
from campaigns.public.signing_up import sign_up

urlpatterns = [
    re_path(callbacks.ROUTE, callbacks.callback, name="callback"),
    path("callbacks/media/<path:token>/<str:name>", fetch, name="media"),
    path("callbacks/unsubscribe/<str:token>", unsubscribe, name="unsubscribe"),
    path("l/<path:code>", tracked_link, name="tracked_link"),
    path("u/<path:code>", opt_out, name="opt_out"),
    re_path(r"^join/(?P<slug>[-a-zA-Z0-9_]+)/?$", sign_up, name="sign_up"),
]
