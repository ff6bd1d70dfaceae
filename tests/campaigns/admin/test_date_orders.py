from campaigns.admin.common.base import list_url
from campaigns.models import Contact, DateOrder
from tests.support.desk import ANNE, KARI, OLA, Desk

DATES, ORDER = list_url(Contact, "dates"), list_url(Contact, "date_order")


def test_the_order_is_asked_once_and_unreadable_dates_are_listed(admin_client):
    Desk().people({KARI: {"born": "03/04/1990"}, OLA: {"born": "<spring>"}, ANNE: {"born": ""}})

    page = admin_client.get(DATES, {"field": "born"}).text
    assert "Which day is 03/04/1990 in “born”?" in page
    assert "Month first: 4 March" in page
    assert "1 date cannot be read" in page
    assert (OLA in page, "&lt;spring&gt;" in page, ANNE in page) == (True, True, False)

    admin_client.post(f"{ORDER}?field=born&first=month")
    page = admin_client.get(DATES, {"field": "born"}).text
    assert "You are asked once" not in page
    assert "The month is read first" in page


def test_half_an_answer_is_none(admin_client):
    for query in ("field=born", "first=day", "field=%00&first=day"):
        assert admin_client.post(f"{ORDER}?{query}").status_code == 302
    assert not DateOrder.objects.exists()
