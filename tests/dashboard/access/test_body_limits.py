import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from campaigns.models import Preferences
from dashboard.access.body_limits import UPLOADS
from tests.campaigns.api.caller import Caller
from tests.support.users import user_with

pytestmark = pytest.mark.django_db


def upload(client, path):
    return client.post(path, {"other": SimpleUploadedFile("a", bytes(3_000_000))}).status_code


@pytest.mark.parametrize("route", UPLOADS)
def test_a_large_upload_is_read_only_from_someone_who_may_make_it(client, route):
    path = reverse(route, args=[1] if route.endswith("replace_sheet") else [])
    assert upload(client, path) == 413
    client.force_login(user_with("viewer"))
    assert upload(client, path) == 413
    client.force_login(user_with("operator"))
    assert upload(client, path) in (200, 404)  # the phone is there only in the sandbox

    preferences = Preferences.load()
    preferences.requires_second_factor = True
    preferences.save()
    assert upload(client, path) == 413


def test_a_token_that_may_not_import_is_refused_before_its_upload_is_read():
    answer = Caller("viewer").post("/imports", b"a", CONTENT_LENGTH="400000000")
    assert answer.status_code == 403
