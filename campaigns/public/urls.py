"""All under /callbacks/, /l/ and /u/, which can be exposed while /admin/ is not."""

from django.urls import path, re_path

from campaigns.public import callbacks
from campaigns.public.links import fetch, unsubscribe
from campaigns.public.opting_out import opt_out
from campaigns.public.redirecting import tracked_link

urlpatterns = [
    re_path(callbacks.ROUTE, callbacks.callback, name="callback"),
    path("callbacks/media/<path:token>/<str:name>", fetch, name="media"),
    path("callbacks/unsubscribe/<str:token>", unsubscribe, name="unsubscribe"),
    path("l/<path:code>", tracked_link, name="tracked_link"),
    path("u/<path:code>", opt_out, name="opt_out"),
]
