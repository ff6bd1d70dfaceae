from uuid import uuid4

import pytest
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from campaigns.admin.common.base import list_url, url_of
from campaigns.lifecycle import drafting
from campaigns.models import Campaign, TextTemplate, WorkingCopy
from campaigns.preflight.reviewing import fingerprint
from providers.models import Account
from tests.campaigns.content.conftest import compose, members, offline  # noqa: F401

ADD = "/admin/campaigns/campaign/add/"


@pytest.fixture
def tab(admin_client, compose):  # noqa: F811
    """Opens the composer, and gives a function that posts from that page."""

    def opened(url=ADD):
        form = admin_client.get(url, follow=True).context["stamp_form"]
        stamp = {each.html_name: "" if each.value() is None else each.value() for each in form}
        return lambda page, *args, **values: compose(page, *args, **stamp | values)

    return opened


def texts():
    return {copy.text for copy in WorkingCopy.objects.all()}


def test_a_half_written_draft_comes_back_without_errors_and_is_no_campaign(tab, admin_client):
    tab()("autosave", name="", text="Hi {{na\0", start_at="soon", account="x", kind="wap_push")

    assert not Campaign.objects.exists()
    [copy] = admin_client.get(ADD).context["unfinished"]
    form = admin_client.get(ADD, {"draft": copy.pk}).context["form"]
    assert (form["text"].value(), form["start_at"].value()) == ("Hi {{na", "soon")
    assert not form.errors
    assert not form.content_form.errors


def test_review_twice_is_one_campaign_which_autosaving_leaves_alone(tab, admin_client):
    post = tab()
    assert post("add").url == post("add", text="Again").url
    campaign = Campaign.objects.get()
    reviewed = fingerprint(campaign)

    post("autosave", text="Half")
    assert fingerprint(Campaign.objects.get()) == reviewed
    assert admin_client.get(url_of(campaign, "edit")).context["form"]["text"].value() == "Half"
    post("discard")
    assert admin_client.get(url_of(campaign, "edit")).context["form"]["text"].value() == "Again"
    assert "name" in tab()("add").context["form"].errors


def test_a_request_that_was_overtaken_changes_nothing(tab):
    post = tab()
    post("autosave", text="Newer", **{"stamp-edits": 2})
    post("autosave", text="Older", **{"stamp-edits": 1})
    assert texts() == {"Newer"}


def test_two_tabs_keep_both_texts(tab):
    tab()("add")
    campaign = Campaign.objects.get()
    first, second = tab(url_of(campaign, "edit")), tab(url_of(campaign, "edit"))
    first("edit", campaign.pk, text="First")

    theirs = second("edit", campaign.pk, text="Second").context["conflict"].theirs
    assert Campaign.objects.get().text == theirs.text == "First"
    assert texts() == {"First", "Second"}

    seen = {"stamp-version": theirs.version, "stamp-fingerprint": theirs.fingerprint}
    second("autosave", text="Second", overwrite="yes", **seen)
    assert WorkingCopy.objects.get(campaign=campaign).text == "Second"
    assert WorkingCopy.objects.get(campaign=None).text == "First"


def test_a_campaign_that_changes_under_the_composer_loses_nothing(tab, admin_user):
    post = tab()
    post("add")
    drafting.edit(Campaign.objects.get(), admin_user, text="From a program")
    assert "From a program" in post("autosave", text="Mine").json()["conflict"]

    Campaign.objects.update(status="running")
    assert "cannot be changed" in post("autosave", text="Late").json()["conflict"]
    assert WorkingCopy.objects.get(campaign=None).text == "Late"


@pytest.mark.parametrize("checks_token", [False, True])
def test_no_fragment_is_the_login_page(db, checks_token):
    client = Client(headers={"HX-Request": "true"}, enforce_csrf_checks=checks_token)
    for response in (
        client.post(list_url(Campaign, "preview")),
        client.get(reverse("admin:campaigns_campaign_live", args=[1])),
    ):
        assert (response.status_code, response["HX-Trigger"]) == (204, "loggedOut")


def test_a_real_account_that_works_is_preselected(offline, admin_client):  # noqa: F811
    sandbox, paused, real = offline("intele"), offline(), offline(interface="http")
    Account.objects.filter(pk=sandbox.pk).update(is_sandbox=True)
    Account.objects.filter(pk=paused.pk).update(name="a", paused_at=timezone.now())
    assert admin_client.get(ADD, {"draft": uuid4()}).context["form"].initial["account"] == real


def test_a_template_needs_a_free_name_and_whole_placeholders(admin_client):
    def keep(name, text):
        values = {"template-name": name, "text": text}
        return admin_client.post(list_url(TextTemplate, "keep"), values).text

    assert "&lt;b&gt;" in keep("Closed", "<b>\r\n{{name}}")
    assert "already a template" in keep("CLOSED", "Other")
    assert "not a whole placeholder" in keep("Open", "{{name")
    assert TextTemplate.objects.get().text == "<b>\n{{name}}"


def test_not_marketing_and_the_templates_are_always_offered(admin_client):
    page = admin_client.get(ADD).text
    assert 'name="is_service"' in page
    assert f'href="{list_url(TextTemplate)}"' in admin_client.get(list_url(Campaign)).text
    assert "using/use-templates.md" in admin_client.get(list_url(TextTemplate)).text


def test_the_review_tells_of_saved_changes_that_are_not_part_of_it(tab, admin_client):
    post, said = tab(), "saved changes that are not part of it"
    review = post("add").url
    assert said not in admin_client.get(review).text
    post("autosave", text="Half")
    assert said in admin_client.get(review).text
    post("discard")
    assert said not in admin_client.get(review).text


@pytest.mark.parametrize("url", [ADD, "/admin/"])
def test_drafts_of_one_name_are_told_apart_by_their_texts(admin_client, admin_user, url):
    for ending in ("on Monday", "on Friday"):
        typed = {"name": ["Spring"], "text": ["Our sale starts. " * 20 + ending]}
        WorkingCopy.objects.create(typed=typed, saved_by=admin_user)

    page = admin_client.get(url).text
    assert "on Monday" in page
    assert "on Friday" in page


def test_a_sender_that_is_a_phone_number_is_read_as_one(tab, settings):
    settings.DEFAULT_REGION = "GB"
    post = tab()
    for typed, sender in {
        "07400 123999": "+447400123999",
        "07400123999": "+447400123999",
        "+44 (0) 7400 - 123 999": "+447400123999",
        "020 7946 0123": "+442079460123",
        "60123": "60123",
        "26114123456789": "26114123456789",
        "118 118": "118 118",
        "Taxi 24": "Taxi 24",
    }.items():
        post("add", sender=typed)
        assert Campaign.objects.get().sender == sender
    assert "digits" in post("add", sender="07400 1239").context["form"].errors["sender"][0]
