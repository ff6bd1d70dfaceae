"""Users get pages of our own. Groups are kept by rule, and django-otp's pages show secrets."""

from django.contrib import admin
from django.contrib.auth.models import Group, User
from django_otp.plugins.otp_static.models import StaticDevice
from django_otp.plugins.otp_totp.models import TOTPDevice

from dashboard.access.user_pages import UserAdmin

admin.site.unregister([User, Group, StaticDevice, TOTPDevice])
admin.site.register(User, UserAdmin)
