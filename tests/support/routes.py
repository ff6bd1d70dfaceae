"""Every route in the URLconf, with addresses that lead to the rows of `everything`."""

import re
from dataclasses import dataclass
from functools import cached_property

from django.contrib import admin
from django.db import transaction
from django.urls import URLResolver, get_resolver
from django.utils.http import urlencode
from django.utils.regex_helper import normalize

from campaigns.content import attachments, unsubscribing
from campaigns.models import Callback, Report, TrackedLink
from tests.support.desk import KARI

# Where a model's pages are for only some of its rows.
SHOWN = {
    Callback: Callback.objects.exclude(error=""),
    Report: Report.objects.filter(submission=None),
}


@dataclass
class Route:
    name: str
    template: str  # with %(parameter)s

    @cached_property
    def model(self):
        for model in admin.site._registry:
            if self.template.startswith(
                f"/admin/{model._meta.app_label}/{model._meta.model_name}/"
            ):
                return model
        return None

    def urls(self, rows):
        """One for each row that the route can be about, the newest last."""
        values = {
            "account_id": rows.account.pk,
            "secret": rows.account.callback_secret,
            "kind": "report",
            "slug": "news",
            "code": "Abcdefgh23",
            "file_id": (rows.received if "inbound" in self.name else rows.picture).pk,
            "link_id": TrackedLink.objects.earliest("pk").pk,
            "name": rows.picture.name,
            "token": _token(self.name, rows),
            "file_format": "csv",
            "app_label": "campaigns",
            "url": "nowhere/",
        }
        names, keys = re.findall(r"%\((\w+)\)s", self.template), [1]
        if {"pk", "object_id"} & set(names) and self.model and self.model._meta.managed:
            found = SHOWN.get(self.model, self.model.objects.all())
            keys = found.order_by("pk").values_list("pk", flat=True)
        query = f"?{urlencode({'number': KARI})}" if "person" in self.name else ""
        return [
            self.template % (dict.fromkeys(names, 0) | values | {"pk": key, "object_id": key})
            + query
            for key in keys
        ]


def routes(patterns=None, prefix=""):
    for each in patterns or get_resolver().url_patterns:
        regex = prefix + each.pattern.regex.pattern.lstrip("^")
        if isinstance(each, URLResolver):
            yield from routes(each.url_patterns, regex)
        else:
            template = "/" + normalize(regex)[-1][0]
            yield Route(each.name or template, template)


def request(client, method, url, data=None, **options):
    """The response, with its `body` read and whatever it changed undone."""
    cookies = {name: morsel.value for name, morsel in client.cookies.items()}
    # Not `atomic`, within which a durable block refuses to run.
    before = transaction.savepoint()
    response = getattr(client, method.lower())(url, data, **options)
    response.body = response.getvalue().decode(errors="replace")
    transaction.set_rollback(False)
    transaction.savepoint_rollback(before)
    transaction.savepoint_commit(before)
    client.cookies.clear()
    client.cookies.load(cookies)
    return response


def _token(name, rows):
    if name == "media":
        return attachments.pass_for([rows.picture.pk])
    if name == "unsubscribe":
        return unsubscribing.link_maker()("kari@example.com").rpartition("/")[2]
    return "token"
