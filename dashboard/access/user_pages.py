"""The list of users and their form, which offers a role in place of single permissions."""

from typing import Any

from django import forms
from django.conf import settings
from django.contrib import admin, messages
from django.contrib.auth import password_validation, update_session_auth_hash
from django.contrib.auth.forms import UsernameField
from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db.models import OuterRef, QuerySet, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from campaigns.admin.common.base import FORM, Admin, badge, list_url, page
from campaigns.admin.common.widgets import styled
from campaigns.base.requests import posted, require, user_of
from dashboard.access import password_links, roles, second_factor, users
from dashboard.access.models import PasswordLink
from dashboard.access.roles import Role

CHANGE = "auth.change_user"


class RoleFields(forms.Form):
    role = forms.TypedChoiceField(
        label=_("Role"),
        coerce=Role,
        widget=forms.RadioSelect,
        choices=Role.choices,
        help_text=_(
            "A viewer reads, and changes nothing. An operator works with contacts, campaigns, the "
            "inbox and keywords. An administrator also manages accounts, users and preferences."
        ),
    )
    may_charge = forms.BooleanField(
        label=_("May charge recipients"),
        required=False,
        help_text=_("Lets an operator send and refund premium messages, as administrators can."),
    )

    def clean_may_charge(self) -> bool:
        may_charge: bool = self.cleaned_data["may_charge"]
        if may_charge and self.cleaned_data.get("role") == Role.VIEWER:
            raise ValidationError(_("A viewer sends nothing. Untick this, or choose another role."))
        return may_charge


class InvitationForm(RoleFields):
    name = forms.CharField(label=_("Name"), max_length=150)
    email = forms.EmailField(
        label=_("E-mail"), max_length=150, help_text=_("This is also their username.")
    )

    field_order = ["name", "email"]


class LinkForm(forms.Form):
    by_hand = forms.BooleanField(label=_("Show me the link, and send no e-mail"), required=False)


class UserForm(RoleFields, forms.ModelForm[User]):
    new_password = forms.CharField(
        label=_("Password"),
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
        help_text=_("At least 8 characters. They can change it from their own menu."),
    )

    field_order = ["username", "first_name", "email", "new_password", "role", "may_charge"]

    class Meta:
        model = User
        fields = ["username", "first_name", "email", "is_active"]
        field_classes = {"username": UsernameField}
        labels = {"first_name": _("Name"), "email": _("E-mail")}
        help_texts = {
            "username": _("What they log in with. No spaces."),
            "is_active": _("Switch this off when someone leaves. They are logged out at once."),
        }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk:
            role = self.initial["role"] = roles.role_of(self.instance)
            self.initial["may_charge"] = role == Role.OPERATOR and roles.may_charge(self.instance)
            password = self.fields["new_password"]
            password.required, password.label = False, _("New password")
            password.help_text = _("Leave empty to keep it. A new one also ends a lock-out.")

    def clean_username(self) -> str:
        name: str = self.cleaned_data["username"]
        namesakes = User.objects.filter(username__iexact=name).exclude(pk=self.instance.pk)
        if name != self.instance.username and namesakes.exists():
            raise ValidationError(_("Someone already has this username."))
        return name

    def clean_new_password(self) -> str:
        password: str = self.cleaned_data["new_password"]
        if password:
            owner = User(username=self.cleaned_data.get("username", ""))
            password_validation.validate_password(password, owner)
        return password


class UserAdmin(Admin):
    list_display = ["username", "name", "role", "state", "factor", "last_login"]
    search_fields = ["username", "first_name", "email"]
    ordering = ["username"]
    actions = None
    list_before_template = "smsdesk/access/above_users.html"
    why_not_deleted = _("To take a user away, use the button on that user's page.")

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        invitation = PasswordLink.objects.filter(user=OuterRef("pk"), is_invitation=True)
        return User.objects.annotate(
            has_app=second_factor.has_app(), invited_until=Subquery(invitation.values("expires_at"))
        ).prefetch_related("groups")

    def lookup_allowed(self, lookup: str, value: str, request: HttpRequest | None = None) -> bool:
        """Django would filter by any column named in the address, and so reveal the hash."""
        return False

    @admin.display(description=_("name"), ordering="first_name")
    def name(self, user: User) -> str:
        return user.first_name

    @admin.display(description=_("role"))
    def role(self, user: User) -> object:
        role = roles.role_of(user)
        return role.label if role else None

    @admin.display(description=_("state"), ordering="is_active")
    def state(self, user: Any) -> str:
        if user.is_active and user.invited_until and not user.has_usable_password():
            is_open = user.invited_until > timezone.now()
            return badge("sent", _("Invited")) if is_open else badge("", _("Invitation expired"))
        return badge("finished", _("Active")) if user.is_active else badge("", _("Switched off"))

    @admin.display(description=_("second factor"), ordering="has_app")
    def factor(self, user: Any) -> object:
        return _("Yes") if user.has_app else _("No")

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        require(request, "auth.add_user")
        return self._edit(request, User())

    def change_view(self, request: HttpRequest, object_id: str, **kwargs: Any) -> HttpResponse:
        require(request, CHANGE)
        return self._edit(request, self.find(object_id))

    def has_delete_permission(self, request: HttpRequest, obj: User | None = None) -> bool:
        """Django's page would delete the user's entries in the admin's log. See `remove`."""
        return False

    @page("<int:pk>/remove/", "auth.delete_user", FORM)
    def remove(self, request: HttpRequest, user: User) -> HttpResponse:
        if request.method == "POST":
            users.delete(user, by=user_of(request))
            messages.success(request, _("The user is deleted."))
            return redirect(list_url(User))
        title = _("Delete %(user)s?") % {"user": user}
        return self.render_form(
            request, forms.Form(), original=user, title=title, button=_("Delete"), danger=True
        )

    @page("<int:pk>/second-factor/", CHANGE, FORM)
    def reset_second_factor(self, request: HttpRequest, user: User) -> HttpResponse:
        if user == request.user:
            return redirect("second_factor")
        return self.confirm(
            request,
            user,
            lambda user: second_factor.remove(user, by=user_of(request)),
            title=_("Reset the second factor of %(user)s?") % {"user": user},
            intro=_(
                "Their app and recovery codes stop working, and their password is enough until "
                "they set up a new one. Make sure that it is really they who ask."
            ),
            button=_("Reset the second factor"),
            danger=True,
        )

    @page("invite/", "auth.add_user", FORM)
    def invite(self, request: HttpRequest) -> HttpResponse:
        form = InvitationForm(posted(request))
        if form.is_valid():
            data = form.cleaned_data
            try:
                link = users.invite(
                    data["name"],
                    data["email"],
                    data["role"],
                    charging=data["may_charge"],
                    by=user_of(request),
                )
            except ValidationError as error:
                form.add_error("email", error)
            else:
                return self._deliver(request, link)
        return self.render_form(request, form, title=_("Invite a colleague"), button=_("Invite"))

    @page("<int:pk>/link/", CHANGE, FORM)
    def send_link(self, request: HttpRequest, user: User) -> HttpResponse:
        can_mail = settings.EMAIL_HOST and user.email
        form = (LinkForm if can_mail else forms.Form)(posted(request))
        if form.is_valid():
            link = password_links.renew(user, by=user_of(request))
            return self._deliver(request, link, by_hand=form.cleaned_data.get("by_hand", False))
        return self.render_form(
            request,
            form,
            original=user,
            title=_("A new link for %(user)s") % {"user": user},
            intro=_("It lets them choose a password. Any earlier link stops working."),
            button=_("Send the link") if can_mail else _("Make the link"),
        )

    @page("<int:pk>/withdraw/", "auth.delete_user", FORM)
    def withdraw(self, request: HttpRequest, user: User) -> HttpResponse:
        if request.method == "POST":
            users.withdraw_invitation(user, by=user_of(request))
            messages.success(request, _("The invitation is withdrawn."))
            return redirect(list_url(User))
        title = _("Withdraw the invitation of %(user)s?") % {"user": user}
        return self.render_form(
            request, forms.Form(), original=user, title=title, button=_("Withdraw"), danger=True
        )

    def _deliver(
        self, request: HttpRequest, link: PasswordLink, *, by_hand: bool = False
    ) -> HttpResponse:
        failure = _("No e-mail was sent.") if by_hand else password_links.mail(link)
        if not failure:
            messages.success(request, _("The link is sent to %s.") % link.user.email)
            return redirect(list_url(User))
        return self.render(
            request,
            "smsdesk/access/link.html",
            title=_("Pass this link on"),
            original=link.user,
            link=link,
            url=password_links.url(link),
            failure=failure,
        )

    def _edit(self, request: HttpRequest, user: User) -> HttpResponse:
        context: dict[str, Any] = {"title": user.username or _("New user"), "button": _("Save")}
        if user.pk:
            context |= {"original": user, "has_app": second_factor.is_set_up(user)}
            context["is_invited"] = bool(password_links.invitation_of(user))
            context["may_have_link"] = not password_links.why_not(user)
        form = UserForm(posted(request), instance=user)
        if form.is_valid():
            data = form.cleaned_data
            try:
                users.save(
                    user,
                    data["role"],
                    charging=data["may_charge"],
                    password=data["new_password"],
                    by=user_of(request),
                )
            except ValidationError as error:
                form.add_error(None, error)
            else:
                messages.success(request, _("%(user)s is saved.") % {"user": user})
                if user != request.user:
                    return redirect(list_url(User))
                update_session_auth_hash(request, user)
                return redirect("admin:index")
        return self.render(request, "smsdesk/access/user.html", form=styled(form), **context)
