from django.contrib.auth.models import User
from django.test import Client

from dashboard.access import roles

PASSWORD = "correct horse"


def user_with(role, name=None, **options):
    user = User.objects.create_user(name or str(role), password=PASSWORD)
    roles.assign(user, roles.Role(role), **options)
    return user


def client_of(user, **options):
    client = Client(**options)
    client.force_login(user)
    return client
