"""Libraries' pages. Groups are kept by rule and django-otp's pages show secrets, so those go."""

from django.contrib import admin
from django.contrib.auth.models import Group, User
from django_otp.plugins.otp_static.models import StaticDevice
from django_otp.plugins.otp_totp.models import TOTPDevice
from django_rq.models import Dashboard

from dashboard.access.queue_pages import QueueAdmin
from dashboard.access.user_pages import UserAdmin

admin.site.unregister([User, Group, StaticDevice, TOTPDevice, Dashboard])
admin.site.register(Dashboard, QueueAdmin)
admin.site.register(User, UserAdmin)
