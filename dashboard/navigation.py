"""Where every page stands: a section in the sidebar, and a tab or a line of Settings within it.

A new page is one entry in `SECTIONS`. It shows to those who may open it.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from campaigns.inbox.listing import unread_count
from campaigns.lookups.results import services
from campaigns.models import Charge, Lookup
from providers.content import Capability
from providers.internal import sandbox
from providers.models import Account


@dataclass(frozen=True)
class Page:
    title: StrOrPromise
    route: str
    permission: str = ""
    about: StrOrPromise = ""  # shown in Settings, and while the page's list is empty
    is_offered: Callable[[], bool] = lambda: True

    @cached_property
    def url(self) -> str:
        return reverse(self.route)

    def is_shown(self, request: HttpRequest) -> bool:
        is_allowed = not self.permission or request.user.has_perm(self.permission)
        return is_allowed and self.is_offered()

    def covers(self, path: str) -> bool:
        """A model's page stands for all of /admin/APP/MODEL/. Home stands only for itself."""
        own = self.url.strip("/").split("/")[:3]
        if len(own) == 1:
            return path == self.url
        return path.strip("/").split("/")[: len(own)] == own


@dataclass(frozen=True)
class Section:
    title: StrOrPromise
    icon: str
    pages: list[Page]
    badge: Callable[[], int] | None = None

    def shown(self, request: HttpRequest) -> Iterator[Page]:
        return (page for page in self.pages if page.is_shown(request))


def listing(title: StrOrPromise, model: str, about: StrOrPromise, **more: Any) -> Page:
    app, name = model.split(".")
    return Page(title, f"admin:{app}_{name}_changelist", f"{app}.view_{name}", about, **more)


def has_revenue() -> bool:
    offered = (account.interface.capabilities for account in Account.objects.usable())
    return any(Capability.PREMIUM in each for each in offered) or Charge.objects.exists()


def has_lookups() -> bool:
    return bool(services()) or Lookup.objects.exists()


def has_sandbox_data() -> bool:
    return sandbox.is_on() or Account.objects.filter(is_sandbox=True).exists()


# fmt: off
SETTINGS = Section(_("Settings"), "settings", [
    Page(_("Settings"), "settings"),
    listing(_("Accounts"), "providers.account",
            _("An account connects smsdesk to the gateway that carries your texts.")),
    listing(_("Preferences"), "campaigns.preferences",
            _("Your organisation, who must approve a campaign, and how long data is kept.")),
    listing(_("Users"), "auth.user",
            _("Who can log in, and what each of them may do.")),
    Page(_("Your password"), "admin:password_change", "",
         _("Change the password that you log in with.")),
    Page(_("Your second factor"), "second_factor", "",
         _("Protect your login with a code from an app on your phone.")),
    listing(_("API tokens"), "campaigns.apitoken",
            _("A token lets another program use smsdesk in your name.")),
    listing(_("Webhooks"), "campaigns.webhook",
            _("A webhook tells another system about replies, deliveries and opt-outs.")),
    listing(_("Webhook deliveries"), "campaigns.webhookdelivery",
            _("What your webhooks have sent, and whether it arrived.")),
    listing(_("Audit trail"), "campaigns.auditevent",
            _("Who sent, changed, exported or erased what, and when.")),
    listing(_("Failed callbacks"), "campaigns.callback",
            _("Reports and replies from a gateway that could not be read wait here.")),
    listing(_("Unmatched reports"), "campaigns.report",
            _("Delivery reports that fit none of your messages wait here.")),
    Page(_("Queues"), "admin:django_rq_home", "django_rq.admin",
         _("The work that is going on in the background.")),
    Page(_("Sandbox data"), "sandbox_data", "providers.delete_account",
         _("Remove the sample data when you have finished trying things out."), has_sandbox_data),
])

SECTIONS = [
    Section(_("Home"), "home", [Page(_("Home"), "admin:index")]),
    Section(_("Campaigns"), "campaign", [
        listing(_("Campaigns"), "campaigns.campaign",
                _("A campaign sends one text to the people on your lists.")),
        Page(_("Send a spreadsheet"), "admin:campaigns_campaign_add_sheet",
             "campaigns.add_campaign"),
        Page(_("Calendar"), "admin:campaigns_campaign_calendar", "campaigns.view_campaign"),
        listing(_("Automations"), "campaigns.automation",
                _("An automation sends by itself: on a schedule, on a date, or as a welcome.")),
        listing(_("Templates"), "campaigns.texttemplate",
                _("A template is a text that you keep, to use again in campaigns or as a reply.")),
    ]),
    Section(_("Inbox"), "inbox", [
        listing(_("Inbox"), "campaigns.inboundmessage",
                _("Texts that people send you arrive here.")),
        listing(_("Keywords"), "campaigns.keyword",
                _("A keyword lets people join a list, vote or get an answer by texting a word.")),
    ], badge=unread_count),
    Section(_("People"), "group", [
        listing(_("People"), "campaigns.contact",
                _("Upload a spreadsheet of the people you want to text, or add them one by one.")),
        listing(_("Lists"), "campaigns.contactlist",
                _("A list is a group of people to send a campaign to. An upload makes one.")),
        listing(_("Segments"), "campaigns.segment",
                _("A segment is whoever meets its rules at the time, like new members.")),
        listing(_("Uploads"), "campaigns.contactimport",
                _("Each spreadsheet of contacts that you upload is listed here with its result.")),
        listing(_("Do not text"), "campaigns.suppression",
                _("People who opt out, and numbers that cannot be reached, are listed here.")),
        listing(_("Look-ups"), "campaigns.lookup",
                _("A look-up asks a gateway about the numbers on a list before you text them."),
                is_offered=has_lookups),
    ]),
    Section(_("Reports"), "bar_chart", [
        listing(_("Message log"), "campaigns.message",
                _("Every message that you send is listed here, with what became of it.")),
        listing(_("Usage"), "campaigns.usage",
                _("How much you have sent, and what it cost.")),
        Page(_("Revenue"), "admin:campaigns_charge_revenue", "campaigns.view_charge",
             _("What people are charged for premium messages is listed here."), has_revenue),
    ]),
    Section(_("Sandbox phone"), "smartphone", [
        Page(_("Sandbox phone"), "sandbox_phone", "campaigns.change_inboundmessage",
             is_offered=sandbox.is_on),
    ]),
    SETTINGS,
    Section(_("Help"), "help", [Page(_("Help"), "manual")]),
]
# fmt: on

# At the top of every page.
SHORTCUTS = [
    Page(_("New campaign"), "admin:campaigns_campaign_add", "campaigns.add_campaign"),
    Page(_("Upload contacts"), "admin:campaigns_contactimport_add", "campaigns.add_contactimport"),
]


def locate(path: str) -> tuple[Section, Page] | tuple[None, None]:
    """The entry that an address belongs to. Of several for one model, the nearest above it."""
    found = [(each, page) for each in SECTIONS for page in each.pages if page.covers(path)]
    if not found:
        return None, None
    return max(found, key=lambda pair: len(pair[1].url) if path.startswith(pair[1].url) else 0)


def sidebar(request: HttpRequest) -> list[dict[str, Any]]:
    current, _page = locate(request.path)
    items = [
        _item(section, first) | {"active": section is current}
        for section in SECTIONS
        if (first := next(section.shown(request), None))
    ]
    return [{"items": items}]


def settings_page(request: HttpRequest) -> HttpResponse:
    _itself, *pages = SETTINGS.shown(request)
    context = {"title": SETTINGS.title, "content_title": SETTINGS.title, "pages": pages}
    template = "smsdesk/navigation/settings.html"
    return TemplateResponse(request, template, admin.site.each_context(request) | context)


def _item(section: Section, first: Page) -> dict[str, Any]:
    item = {"title": section.title, "icon": section.icon, "link": first.url}
    if section.badge and (count := section.badge()):
        # Unfold would try to import a badge that is text, so the label goes beside it.
        return item | {"badge": count, "badge_callback": "99+" if count > 99 else count}
    return item
