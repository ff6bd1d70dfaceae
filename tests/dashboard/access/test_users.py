from django.contrib.auth.models import Group, Permission, User
from django.contrib.contenttypes.models import ContentType
from django.core.management.sql import emit_post_migrate_signal
from django.urls import reverse

from campaigns.models import AuditEvent, Contact
from tests.support.users import PASSWORD, client_of, user_with

ADD = reverse("admin:auth_user_add")


def edit(client, user, **changes):
    data = {"username": user.username, "is_active": "on"} | changes
    return client.post(reverse("admin:auth_user_change", args=[user.pk]), data)


def codenames(role):
    return set(Group.objects.get(name=role).permissions.values_list("codename", flat=True))


def test_migrating_puts_new_permissions_in_their_roles_and_takes_strays_out(db):
    contacts = ContentType.objects.get_for_model(Contact)
    for codename in ("view_novelty", "add_novelty"):
        Permission.objects.create(codename=codename, content_type=contacts)
    Group.objects.get(name="viewer").permissions.add(Permission.objects.get(codename="add_user"))

    emit_post_migrate_signal(0, False, "default")

    viewer, operator, administrator = map(codenames, ["viewer", "operator", "administrator"])
    assert viewer < operator < administrator
    beyond_viewing = {codename for codename in viewer if not codename.startswith("view_")}
    assert beyond_viewing == {"add_apitoken", "delete_apitoken"}
    assert {"view_novelty", "view_message", "view_account"} <= viewer
    assert {"add_novelty", "send_campaign", "approve_campaign"} <= operator
    assert not operator & {"send_premium", "view_exchange", "change_account", "view_user"}


def test_a_users_role_and_right_to_charge_are_set_in_one_form_and_recorded(client, admin_client):
    new = {"username": "kim", "role": "operator", "is_active": "on", "new_password": PASSWORD}
    assert "too short" in admin_client.post(ADD, new | {"new_password": "x"}).text
    assert "already has" in admin_client.post(ADD, new | {"username": "ADMIN"}).text
    assert "sends nothing" in admin_client.post(ADD, new | {"role": "viewer", "may_charge": 1}).text
    admin_client.post(ADD, new)
    client.post(reverse("admin:login"), {"username": "kim", "password": PASSWORD})

    def kim():
        return User.objects.get(username="kim")

    def can():
        queues = client.get(reverse("admin:django_rq_home")).status_code
        return kim().has_perm("campaigns.send_premium"), queues

    assert can() == (False, 403)
    edit(admin_client, kim(), role="operator", may_charge="on")
    assert can() == (True, 403)
    edit(admin_client, kim(), role="administrator")
    assert can() == (True, 200)
    edit(admin_client, kim(), role="viewer")
    assert can() == (False, 403)
    edit(admin_client, kim(), role="viewer", is_active="")
    assert can() == (False, 302)
    changes = AuditEvent.objects.filter(action="access").order_by("id")
    assert list(changes.values_list("detail", flat=True))[1:] == [
        "May charge recipients.",
        "Role: Administrator.",
        "Role: Viewer. May not charge recipients.",
        "Switched off.",
    ]


def test_the_last_administrator_cannot_be_demoted_switched_off_or_deleted(admin_client, admin_user):
    spare = user_with("administrator")
    edit(admin_client, spare, role="administrator", is_active="")

    for changes in ({"role": "operator"}, {"role": "administrator", "is_active": ""}):
        assert "only administrator" in edit(admin_client, admin_user, **changes).text
    admin_client.post(reverse("admin:auth_user_remove", args=[admin_user.pk]))
    admin_user.refresh_from_db()
    assert (admin_user.is_superuser, admin_user.is_active) == (True, True)

    edit(admin_client, spare, role="administrator")
    edit(admin_client, admin_user, role="operator", new_password=PASSWORD)
    assert admin_client.get(ADD).status_code == 403


def test_only_a_user_who_never_logged_in_can_be_deleted(admin_client):
    mistake, colleague = user_with("viewer"), user_with("operator")
    client_of(colleague)
    for user in (mistake, colleague):
        admin_client.post(reverse("admin:auth_user_remove", args=[user.pk]))
    assert {user.username for user in User.objects.all()} == {"admin", "operator"}


def test_switching_someone_on_again_revives_none_of_their_sessions(admin_client):
    user = user_with("operator")
    lost_laptop = client_of(user)
    edit(admin_client, user, role="operator", is_active="")
    edit(admin_client, user, role="operator")
    statuses = [each.get("/admin/jsi18n/").status_code for each in (lost_laptop, admin_client)]
    assert statuses == [302, 200]


def test_a_user_whose_name_differs_only_in_capitals_can_be_switched_off(admin_client):
    user = user_with("operator", "Admin")
    edit(admin_client, user, role="operator", is_active="")
    user.refresh_from_db()
    assert not user.is_active
