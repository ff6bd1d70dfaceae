"""Libraries' pages. Groups are kept by rule and django-otp's pages show secrets, so those go."""

from django.contrib import admin
from django.contrib.auth.models import Group, User
from django.utils.translation import gettext_lazy as _
from django_otp.plugins.otp_static.models import StaticDevice
from django_otp.plugins.otp_totp.models import TOTPDevice
from django_rq.models import Dashboard
from unfold.forms import AuthenticationForm

from campaigns.admin.common.wording import delete_selected
from dashboard.access import usernames
from dashboard.access.queue_pages import QueueAdmin
from dashboard.access.user_pages import UserAdmin


class LoginForm(AuthenticationForm):  # type: ignore[misc]
    error_messages = AuthenticationForm.error_messages | {
        "invalid_login": _("The username or the password is wrong. Capitals matter in a password.")
    }

    def clean_username(self) -> str:
        return usernames.meant_by(self.cleaned_data["username"])


admin.site.index_title = _("Home")
admin.site.login_form = LoginForm
admin.site.add_action(delete_selected)
admin.site.unregister([User, Group, StaticDevice, TOTPDevice, Dashboard])
admin.site.register(Dashboard, QueueAdmin)
admin.site.register(User, UserAdmin)
