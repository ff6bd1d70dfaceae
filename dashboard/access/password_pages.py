"""Asking for a link and choosing a password, for people who are not logged in."""

from typing import Any

from django import forms
from django.conf import settings
from django.contrib import admin, messages
from django.contrib.auth import views
from django.contrib.auth.forms import SetPasswordForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache

from campaigns.admin.common.widgets import styled
from campaigns.base.requests import posted
from dashboard.access import password_links, throttling


class AddressForm(forms.Form):
    email = forms.EmailField(
        label=_("Your e-mail address"),
        max_length=254,
        widget=forms.EmailInput({"autocomplete": "email", "autofocus": True}),
    )


class NewPasswordForm(SetPasswordForm):  # type: ignore[type-arg]
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["new_password1"].help_text = _("At least 8 characters, and hard to guess.")


@never_cache
def forgot_password(request: HttpRequest) -> HttpResponse:
    form, status = AddressForm(posted(request)), 200
    if settings.EMAIL_HOST and form.is_valid():
        if throttling.may_ask_for_reset(request):
            password_links.ask_for_reset(request, form.cleaned_data["email"])
            return redirect(f"{request.path}?asked")
        form.add_error("email", _("Too many links were asked for from here. Try again in an hour."))
        status = 429
    context = admin.site.each_context(request) | {
        "title": _("Forgot your password?"),
        "form": styled(form),
        "can_mail": bool(settings.EMAIL_HOST),
        "has_asked": "asked" in request.GET,
        "has_sso": settings.OIDC is not None,
    }
    return render(request, "smsdesk/access/forgot_password.html", context, status=status)


class ChoosePassword(views.PasswordResetConfirmView):
    """Opening the link only moves its token into the session. Saving a password uses it up."""

    template_name = "smsdesk/access/choose_password.html"
    form_class = NewPasswordForm
    token_generator = password_links.tokens
    title = _("Choose your password")

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        context = admin.site.each_context(self.request) | super().get_context_data(**kwargs)
        if not self.validlink:
            return context | {"title": _("This link no longer works")}
        return context | {"form": styled(context["form"]), "owner": self.user}

    def form_valid(self, form: NewPasswordForm) -> HttpResponse:
        token = self.request.session.pop(views.INTERNAL_RESET_SESSION_TOKEN)
        if not password_links.use(form.user, token, form.cleaned_data["new_password1"]):
            return redirect(self.request.path)
        messages.success(self.request, _("Your password is saved. Log in as %s.") % form.user)
        return redirect("admin:login")
