"""The sidebar, by the operator's tasks. Each link shows to those who may open it."""

from typing import Any, NamedTuple

from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise


class Link(NamedTuple):
    title: StrOrPromise
    icon: str
    url_name: str
    permission: str = ""


def listing(title: StrOrPromise, icon: str, model: str) -> Link:
    app, name = model.split(".")
    return Link(title, icon, f"admin:{app}_{name}_changelist", f"{app}.view_{name}")


GROUPS: dict[StrOrPromise, list[Link]] = {
    "": [Link(_("Home"), "home", "admin:index")],
    _("Send"): [
        Link(_("New campaign"), "edit", "admin:campaigns_campaign_add", "campaigns.add_campaign"),
        listing(_("Campaigns"), "campaign", "campaigns.campaign"),
        listing(_("Message log"), "receipt_long", "campaigns.message"),
    ],
    _("Receive"): [
        listing(_("Inbox"), "inbox", "campaigns.inboundmessage"),
        listing(_("Keywords"), "tag", "campaigns.keyword"),
    ],
    _("People"): [
        Link(
            _("Upload contacts"),
            "upload",
            "admin:campaigns_contactimport_add",
            "campaigns.add_contactimport",
        ),
        listing(_("Lists"), "list", "campaigns.contactlist"),
        listing(_("Contacts"), "contacts", "campaigns.contact"),
        listing(_("Suppressions"), "block", "campaigns.suppression"),
        Link(
            _("Look up a number"),
            "person_search",
            "admin:campaigns_contact_person",
            "campaigns.view_contact",
        ),
    ],
    _("Set up"): [
        listing(_("Accounts"), "cell_tower", "providers.account"),
        Link(
            _("Gateway codes"),
            "translate",
            "admin:providers_account_codes",
            "campaigns.view_message",
        ),
        listing(_("Webhooks"), "webhook", "campaigns.webhook"),
        listing(_("Unmatched reports"), "link_off", "campaigns.report"),
        listing(_("Unreadable callbacks"), "broken_image", "campaigns.callback"),
        Link(
            _("Preferences"),
            "tune",
            "admin:campaigns_preferences_changelist",
            "campaigns.change_preferences",
        ),
        listing(_("Users"), "person", "auth.user"),
    ],
}


def sidebar(request: HttpRequest) -> list[dict[str, Any]]:
    groups = []
    for title, links in GROUPS.items():
        items = [
            {"title": link.title, "icon": link.icon, "link": reverse(link.url_name)}
            for link in links
            if not link.permission or request.user.has_perm(link.permission)
        ]
        if items:
            groups.append({"title": title, "items": items})
    return groups
