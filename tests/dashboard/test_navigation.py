import pytest
from django.contrib import admin
from django.urls import reverse
from lxml import html

from campaigns.admin.common.base import list_url
from dashboard import navigation
from providers.models import Account
from tests.support.everything import everything
from tests.support.users import client_of, user_with


def texts(response, xpath):
    return [each.text_content().strip() for each in html.fromstring(response.text).xpath(xpath)]


def tabs(client, route):
    return texts(client.get(reverse(route)), "//nav[@class='sd-section-tabs']/a")


def test_the_sidebar_is_short_and_has_the_phone_only_in_the_sandbox(admin_client, settings):
    def sidebar():
        [group] = admin_client.get("/admin/").context["sidebar_navigation"]
        return [item["title"] for item in group["items"]]

    settings.SANDBOX = False
    assert sidebar() == ["Home", "Campaigns", "Inbox", "People", "Reports", "Settings", "Help"]
    settings.SANDBOX = True
    assert "Sandbox phone" in sidebar()


@pytest.mark.parametrize(
    ("path", "section", "page"),
    [
        ("/admin/", "Home", "Home"),
        ("/admin/campaigns/contact/add/", "People", "People"),
        ("/admin/campaigns/contactlist/3/change/", "People", "Lists"),
        ("/admin/campaigns/charge/", "Reports", "Revenue"),
        ("/admin/campaigns/callback/", "Settings", "Failed callbacks"),
        ("/admin/manual/api.md", "Help", "Help"),
    ],
)
def test_a_page_is_marked_under_its_section(path, section, page):
    assert [each.title for each in navigation.locate(path)] == [section, page]


def test_every_list_has_its_place():
    urls = [list_url(model) for model in admin.site._registry]
    assert [url for url in urls if navigation.locate(url) == (None, None)] == []


def test_revenue_and_lookups_show_only_with_an_account_or_data(admin_client, idle_desk):
    def shown():
        both = tabs(admin_client, "admin:campaigns_usage_changelist")
        both += tabs(admin_client, "admin:campaigns_contactlist_changelist")
        return {"Revenue", "Look-ups"} & set(both)

    assert shown() == set()
    assert admin_client.get(reverse("admin:campaigns_charge_revenue")).status_code == 200
    everything(idle_desk)
    assert shown() == {"Revenue", "Look-ups"}
    Account.objects.update(retired_at="2020-01-01T00:00Z")
    assert shown() == {"Revenue", "Look-ups"}


def test_settings_and_shortcuts_show_what_the_role_may_open(admin_client):
    def links(client):
        page = client.get(reverse("settings"))
        return set(texts(page, "//ul[@class='sd-directory']//a | //nav[@class='sd-shortcuts']/a"))

    restricted = {"Users", "Queues", "Preferences", "New campaign", "Upload contacts"}
    assert restricted <= links(admin_client)
    viewers = links(client_of(user_with("viewer")))
    assert {"Accounts", "Your password"} <= viewers
    assert not restricted & viewers
