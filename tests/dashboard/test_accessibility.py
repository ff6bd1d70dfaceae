import re
from pathlib import Path

import pytest
import unfold
from lxml import html

from dashboard.accessibility import EDITS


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
