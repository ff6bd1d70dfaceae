from tests.campaigns.signup.visiting import Visitor, open_page
from tests.support.browser import assert_accessible, running_chromium
from tests.support.desk import KARI


def test_every_step_is_accessible_on_a_narrow_phone(db, desk):
    visitor = Visitor(open_page(desk), **{"Accept-Language": "de"})
    steps = [visitor.page, visitor.ask("12", name="example.com"), visitor.ask(KARI)]
    steps += [visitor.confirm("0") for _ in range(5)][-2:]
    with running_chromium() as browser:
        for scheme in ("light", "dark"):
            page = browser.new_page(viewport={"width": 320, "height": 640}, color_scheme=scheme)
            for step in steps:
                page.set_content(step.text)
                assert_accessible(page)
                assert page.evaluate("document.documentElement.scrollWidth") <= 320
