from functools import cache
from urllib.parse import urljoin, urlsplit

import pytest
from lxml import html

from dashboard.manual import pages, topics
from tests.support.routes import routes

# These are never shown with the sidebar, or are the manual itself.
WITHOUT_HELP = {"app_list", "autocomplete", "jsi18n", "login", "logout", "search", "view_on_site"}
WITHOUT_HELP |= {"manual", "manual_page", "forgot_password", "choose_password"}


@cache
def parsed(name):
    return html.fromstring(pages.html_of(name))


def exists(target):
    name, _, anchor = target.partition("#")
    return name in pages.files() and (not anchor or anchor in parsed(name).xpath("//@id"))


def test_every_page_has_its_part_of_the_manual_and_every_part_exists():
    names = {route.name for route in routes() if route.template.startswith("/admin/")}
    named = {name for name in names - WITHOUT_HELP if not name.startswith("/")}
    assert [name for name in named if not topics.url_for(name)] == []
    assert [topic for topic in topics.TOPICS.values() if not exists(topic)] == []


def test_every_link_and_image_within_the_manual_leads_somewhere():
    broken = [
        f"{name}: {link}"
        for name in pages.titles()
        for link in parsed(name).xpath("//a/@href | //img/@src")
        if not urlsplit(link).scheme
        and not exists(urljoin(f"/docs/{name}", link).removeprefix("/docs/"))
    ]
    assert broken == []


def test_a_page_links_to_its_part_which_is_served_with_tables_and_anchors(admin_client):
    usage = html.fromstring(admin_client.get("/admin/campaigns/usage/").text)
    [link] = usage.xpath("//a[@rel='help']/@href")
    assert admin_client.get(link).status_code == 200

    guide = html.fromstring(admin_client.get("/admin/manual/", follow=True).text)
    assert guide.xpath("//article//table")
    assert guide.xpath("//article/h3[@id='finding-your-way']")
    image = admin_client.get("/admin/manual/images/home.png")
    assert (image["Content-Type"], image.getvalue()[:4]) == ("image/png", b"\x89PNG")


@pytest.mark.parametrize("name", ["../README.md", "%2e%2e/README.md", "using", "a%00.md", "no.md"])
def test_only_the_manuals_own_files_are_served(admin_client, name):
    assert admin_client.get(f"/admin/manual/{name}").status_code == 404


def test_the_manual_needs_a_login(client):
    for name in ("", "using/README.md", "images/home.png"):
        assert client.get(f"/admin/manual/{name}").url.startswith("/admin/login/")
