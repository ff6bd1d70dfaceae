import re
from itertools import pairwise
from pathlib import Path

import pytest
import unfold
from lxml import html

from dashboard.accessibility import EDITS
from dashboard.manual.pages import html_of, titles


def test_every_edit_still_applies_to_the_installed_unfold():
    folder = Path(unfold.__file__).with_name("templates")

    stale = [
        (name, pattern)
        for name, edits in EDITS.items()
        for pattern, _ in edits
        if not re.search(pattern, (folder / name).read_text(), re.DOTALL)
    ]

    assert stale == []


@pytest.mark.parametrize(("model", "field"), [("keyword", "word"), ("apitoken", "name")])
def test_a_field_is_described_by_its_help_and_its_error(admin_client, model, field):
    page = html.fromstring(admin_client.post(f"/admin/campaigns/{model}/add/", {field: ""}).text)

    ids = page.get_element_by_id(f"id_{field}").get("aria-describedby").split()

    assert "required" in " ".join(page.get_element_by_id(each).text_content() for each in ids)


def test_no_page_of_the_manual_skips_a_heading_or_leaves_a_name_out():
    """The browser opens only a few of them, as axe-core is slow on long pages."""
    for name in titles():
        page = html.fromstring(f"<main>{html_of(name)}</main>")
        levels = [1, *(int(each.tag[1]) for each in page.iter("h2", "h3", "h4", "h5", "h6"))]

        assert all(after <= before + 1 for before, after in pairwise(levels)), name
        assert not page.xpath("//th[not(normalize-space())] | //img[not(@alt != '')]"), name
