import pytest
from django.urls import reverse

from tests.support.desk import ANNE, KARI, OLA


@pytest.mark.parametrize(
    ("query", "found"),
    [
        ({"q": "406 12 345"}, {KARI}),
        ({"q": "0047 91234567"}, {OLA}),
        ({"q": "1234567"}, {OLA}),
        ({"q": "hi ola"}, {OLA}),
        ({"status": "skipped"}, {ANNE}),
        ({"status": "sent", "q": "Hi"}, {KARI, OLA}),
        ({"reason": "missing_field"}, {ANNE}),
        ({"campaign": "999999"}, set()),
    ],
)
def test_the_log_is_searched_and_filtered(desk, account, admin_client, query, found):
    desk.send(account, {KARI: {"name": "Kari"}, OLA: {"name": "Ola"}, ANNE: {}}, "Hi {{name}}")

    response = admin_client.get(reverse("admin:campaigns_message_changelist"), query)

    assert {message.address for message in response.context["cl"].result_list} == found
