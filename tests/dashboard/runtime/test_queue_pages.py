import pytest
from django.urls import reverse


@pytest.mark.parametrize(("name", "args"), [("home", []), ("home_json", []), ("clear", [0])])
def test_only_superusers_reach_the_queue_pages(client, admin_client, django_user_model, name, args):
    url = reverse(f"admin:django_rq_{name}", args=args)
    client.force_login(django_user_model.objects.create_user("operator", is_staff=True))
    assert client.get(url).status_code == 403
    assert admin_client.get(url).status_code == 200
