"""Everyone's own API tokens. An administrator sees and can revoke all of them."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.auth import authenticate
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.decorators import method_decorator
from django.utils.formats import localize
from django.utils.html import format_html
from django.utils.timezone import localtime
from django.utils.translation import gettext_lazy as _
from django.views.decorators.debug import sensitive_post_parameters

from campaigns import tokens
from campaigns.admin.common.base import FORM, ReadOnlyAdmin, list_url, page, url_of
from campaigns.base.requests import posted, require, user_of
from campaigns.models import ApiToken

ADD = "campaigns.add_apitoken"


class TokenForm(forms.Form):
    name = forms.CharField(
        label=_("Name"), max_length=100, help_text=_("The program that will use it, say.")
    )
    scope = forms.ChoiceField(
        label=_("May do"),
        choices=ApiToken.Scope.choices,
        required=False,
        help_text=_("A token for sending cannot read your contacts or the inbox."),
    )
    days = forms.IntegerField(
        label=_("Days until it expires"),
        min_value=1,
        max_value=tokens.MOST_DAYS,
        required=False,
        help_text=_("Home warns you two weeks before. If this is empty, it never expires."),
    )
    # A token outlives the session, so an open browser is not enough to make one.
    password = forms.CharField(
        label=_("Your password"),
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "current-password"}),
    )


@admin.register(ApiToken)
class ApiTokenAdmin(ReadOnlyAdmin):
    list_display = ["name", "user", "scope", "expiry", "created_at", "last_used_at", "revoking"]
    list_display_links = None
    show_full_result_count = True
    fields = ["name", "user", "scope", "expiry", "created_at", "last_used_at"]
    list_before_template = "smsdesk/api/above_tokens.html"

    def get_queryset(self, request: HttpRequest) -> QuerySet[ApiToken]:
        return tokens.visible_to(user_of(request)).order_by("-id")

    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm(ADD)

    def lookup_allowed(self, lookup: str, value: str, request: HttpRequest | None = None) -> bool:
        """Django would filter by any column named in the address, and so reveal the digest."""
        return False

    @admin.display(description=_("expires"), ordering="expires_at")
    def expiry(self, token: ApiToken) -> str:
        if token.expires_at is None:
            return str(_("Never"))
        when = localize(localtime(token.expires_at))
        return _("Expired %s") % when if token.has_expired else str(when)

    @admin.display(description="")
    def revoking(self, token: ApiToken) -> str:
        link = '<a class="sd-link" href="{}">{}</a>'
        return format_html(link, url_of(token, "revoke"), _("Revoke"))

    @method_decorator(sensitive_post_parameters())
    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        require(request, ADD)
        form = TokenForm(posted(request))
        if form.is_valid():
            try:
                token, secret = _issue(request, form.cleaned_data)
            except ValidationError as error:
                form.add_error(None, error)
            else:
                title = _("Your token for %s") % token
                return self.render(request, "smsdesk/api/token.html", title=title, secret=secret)
        return self.render_form(
            request,
            form,
            title=_("New API token"),
            intro=_("A program that has it acts as you, and can never do more than you can."),
            button=_("Make the token"),
        )

    @page("<int:pk>/revoke/", "campaigns.delete_apitoken", FORM)
    def revoke(self, request: HttpRequest, token: ApiToken) -> HttpResponse:
        get_object_or_404(self.get_queryset(request), pk=token.pk)
        if request.method == "POST":
            tokens.revoke(token, by=user_of(request))
            messages.success(request, _("The token no longer works."))
            return redirect(list_url(ApiToken))
        return self.render_form(
            request,
            forms.Form(),
            title=_("Revoke %s?") % token,
            intro=_("The program that uses it is turned away from now on."),
            button=_("Revoke the token"),
            danger=True,
        )


def _issue(request: HttpRequest, given: dict[str, Any]) -> tuple[ApiToken, str]:
    user, scope = user_of(request), given["scope"] or ApiToken.Scope.ALL
    if not authenticate(request, username=user.username, password=given["password"]):
        raise ValidationError({"password": _("That is not your password.")})
    return tokens.issue(user, given["name"], by=user, scope=scope, days=given["days"])
