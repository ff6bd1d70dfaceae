"""Django's and Unfold's own words do not show through."""

import re

from django.contrib import admin

from campaigns.admin.common.base import list_url, url_of
from campaigns.models import Campaign, ContactList, Keyword
from tests.support.everything import everything

STOCK = re.compile(
    r"yielded|Select value|Select action<|related (objects|items)|Select [\w -]+ to (change|view)"
    r"|Save and (add|continue)|successfully|0 of \d+ selected|administration|-{9}|This object"
)


def stock_in(response):
    return [found[0] for found in STOCK.finditer(response.text)]


def test_empty_lists_and_new_forms_use_our_words(admin_client):
    urls = [list_url(model) for model in admin.site._registry]
    urls += [list_url(Keyword, "add"), "/admin/campaigns/", "/admin/campaigns/keyword/9/change/"]
    found = {url: stock_in(admin_client.get(url, follow=True)) for url in urls}
    assert {url: words for url, words in found.items() if words} == {}

    assert "by texting a word" in admin_client.get(list_url(Keyword)).text
    assert "Nothing matches" in admin_client.get(list_url(ContactList), {"q": "x"}).text
    assert stock_in(admin_client.post("/admin/logout/")) == []


def test_adding_changing_and_deleting_use_our_words(admin_client):
    def shows(words, url, data=None):
        response = (admin_client.post if data else admin_client.get)(url, data, follow=True)
        assert stock_in(response) == []
        assert words in response.text

    shows("“&lt;Choir&gt;” is added.", list_url(ContactList, "add"), {"name": "<Choir>"})
    choir = ContactList.objects.get()
    shows("Your changes are saved.", url_of(choir), {"name": "Choir"})
    shows("Delete “Choir”?", url_of(choir, "delete"))
    shows("“Choir” is deleted.", url_of(choir, "delete"), {"post": "yes"})

    band = ContactList.objects.create(name="Band")
    chosen = {"action": "delete_selected", "_selected_action": band.pk}
    shows("Yes, delete", list_url(ContactList), chosen)
    shows("Deleted 1 list.", list_url(ContactList), chosen | {"post": "yes"})
    assert not ContactList.objects.exists()


def test_a_delete_that_cannot_be_done_says_why(admin_client, idle_desk):
    everything(idle_desk)
    draft = Campaign.objects.filter(status="draft").first()
    needed = ContactList.objects.create(name="Needed")
    draft.lists.add(needed)
    chosen = {"action": "delete_selected", "_selected_action": needed.pk, "post": "yes"}
    for url, data in [(url_of(needed, "delete"), {"post": "yes"}), (list_url(ContactList), chosen)]:
        response = admin_client.post(url, data)
        assert "still needed by" in response.text
        assert draft.name in response.text
    assert ContactList.objects.filter(pk=needed.pk).exists()

    sent = Campaign.objects.exclude(status="draft").first()
    response = admin_client.get(url_of(sent, "delete"))
    assert (response.status_code, "Only a draft" in response.text) == (403, True)
