import re
from functools import cache
from urllib.parse import urljoin, urlsplit

import pytest
from lxml import html

from dashboard.manual import pages, topics
from dashboard.manual.rendering import as_html
from tests.support.installation import CHECKOUT
from tests.support.manual import PAGES, source
from tests.support.routes import routes

# These are never shown with the sidebar, or are the manual itself.
WITHOUT_HELP = {"app_list", "autocomplete", "jsi18n", "login", "logout", "search", "view_on_site"}
WITHOUT_HELP |= {"manual", "manual_page", "forgot_password", "choose_password"}


@cache
def parsed(page):
    return html.fromstring(as_html(source(page)))


def links_of(page):
    """Those within the repository, as paths from its top."""
    links = parsed(page).xpath("//a/@href | //img/@src")
    return [urljoin(f"/{page}", link)[1:] for link in links if not urlsplit(link).scheme]


def exists(target):
    path, _, anchor = target.partition("#")
    return (CHECKOUT / path).exists() and (not anchor or anchor in parsed(path).xpath("//@id"))


def is_served(target):
    return target.partition("#")[0] in {f"docs/{name}" for name in pages.files()}


def test_every_page_has_its_part_of_the_manual_and_every_part_exists():
    names = {route.name for route in routes() if route.template.startswith("/admin/")}
    named = {name for name in names - WITHOUT_HELP if not name.startswith("/")}
    assert [name for name in named if not topics.url_for(name)] == []
    assert [topic for topic in topics.TOPICS.values() if not exists(f"docs/{topic}")] == []


def test_every_link_and_image_leads_somewhere():
    assert {"README.md", "CONTRIBUTING.md", "docs/README.md"} <= set(PAGES)
    links = [(page, link) for page in PAGES for link in links_of(page)]
    assert [(page, link) for page, link in links if not exists(link)] == []
    # An installation has only docs/, so the manual cannot link to the rest of the repository.
    in_manual = [(page, link) for page, link in links if page.startswith("docs/")]
    assert [(page, link) for page, link in in_manual if not is_served(link)] == []


def test_every_page_can_be_reached_from_the_contents():
    unseen = {f"docs/{name}" for name in pages.titles()}
    ahead = [f"docs/{pages.FIRST_PAGE}"]
    while ahead:
        if (page := ahead.pop().partition("#")[0]) in unseen:
            unseen.remove(page)
            ahead += links_of(page)
    assert unseen == set()


def test_every_section_that_an_error_message_names_exists():
    for path in (CHECKOUT / "dashboard/runtime").glob("*.py"):
        joined = re.sub(r'"\s+"', "", path.read_text(encoding="utf-8"))
        for heading, page in re.findall(r"“([^”]+)” in (docs/\S+?\.md)", joined):
            assert f"# {heading}\n" in source(page), path


def test_the_front_page_is_the_contents_and_the_menu_has_every_page(admin_client):
    front = html.fromstring(admin_client.get("/admin/manual/", follow=True).text)
    assert front.xpath("//article/h3/text()") == [
        "For operators",
        "For administrators and integrators",
        "For contributors",
    ]
    menu = front.xpath("//div[@class='sd-manual']/nav//a/@href")
    assert sorted(menu) == sorted(f"/admin/manual/{name}" for name in pages.titles())


def test_a_page_links_to_its_part_which_is_served_with_tables_and_anchors(admin_client):
    usage = html.fromstring(admin_client.get("/admin/campaigns/usage/").text)
    [link] = usage.xpath("//a[@rel='help']/@href")
    assert admin_client.get(link).status_code == 200

    guide = html.fromstring(admin_client.get("/admin/manual/using/README.md").text)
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
