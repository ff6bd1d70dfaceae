from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import ValidationError
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from campaigns.admin.base import FORM, POST, Admin, badge, page, posted, require, url_of
from campaigns.admin.fields import PhoneField, TextField
from campaigns.admin.widgets import styled
from campaigns.contacts.numbers import country_choices
from campaigns.models import Message
from campaigns.reporting import explanations
from campaigns.sending import health, single
from providers import registry
from providers.asking import Problem, asking
from providers.contract import Kind
from providers.forms import SettingsForm
from providers.models import Account


class AccountForm(forms.ModelForm[Account]):
    countries = forms.MultipleChoiceField(
        label=_("Countries"),
        choices=country_choices,
        required=False,
        help_text=_("Send only to these countries. Leave empty to send everywhere."),
    )

    class Meta:
        model = Account
        fields = ["name", "sender", "countries"]


class TestForm(forms.Form):
    address = PhoneField(label=_("Your number"))
    sender = forms.CharField(label=_("Sender"), max_length=20)
    text = TextField(label=_("Text"), initial=_("A test from smsdesk."), max_length=2000)


def settings_form(account: Account, request: HttpRequest) -> SettingsForm:
    """The provider's form. A secret that is left empty keeps its stored value."""
    stored = account.secrets()
    data = request.POST.copy() if request.method == "POST" else None
    if data is not None:
        for key, secret in stored.items():
            data[key] = data.get(key) or secret
    form = account.settings_form(data)
    form.initial = account.settings
    for key in form.secret_keys():
        if stored.get(key):
            form.fields[key].widget.attrs["placeholder"] = _("Saved. Leave empty to keep it.")
    return form


@admin.register(Account)
class AccountAdmin(Admin):
    list_display = ["name", "gateway", "state"]
    actions = None

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).select_related("lane")

    @admin.display(description=_("gateway"))
    def gateway(self, account: Account) -> str:
        return f"{account.provider.name}, {account.interface.label}"

    @admin.display(description=_("state"))
    def state(self, account: Account) -> str:
        if account.paused_at:
            return badge("paused", _("Paused"))
        if not health.is_healthy(account):
            return badge("unknown", _("Not answering"))
        return badge("scheduled", _("Sandbox")) if account.is_sandbox else badge("sent", _("Ready"))

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        require(request, "providers.add_account")
        key = request.GET.get("provider")
        if key in registry.installed():
            return self._edit(request, Account(provider_key=key))
        return self.render(
            request,
            "smsdesk/accounts/choose.html",
            title=_("Which gateway is the account at?"),
            providers=registry.installed().values(),
        )

    def change_view(self, request: HttpRequest, object_id: str, **kwargs: Any) -> HttpResponse:
        require(request, "providers.change_account")
        return self._edit(request, self.find(object_id))

    @page("<int:pk>/resume/", "providers.change_account", POST)
    def resume(self, request: HttpRequest, account: Account) -> HttpResponse:
        health.resume(account)
        messages.success(request, _("The account is sending again."))
        return redirect(url_of(account))

    @page("<int:pk>/check/", "providers.change_account", POST)
    def check_connection(self, request: HttpRequest, account: Account) -> HttpResponse:
        config = account.config()
        try:
            with asking(config):
                has_credentials = account.provider.check(config)
        except Problem as problem:
            raise ValidationError(str(problem)) from None
        if has_credentials:
            messages.success(request, _("The gateway answered, and accepts the credentials."))
        else:
            messages.success(
                request,
                _("The gateway answered. To try the credentials as well, send a test message."),
            )
        return redirect(url_of(account))

    @page("<int:pk>/test/", "campaigns.send_campaign", FORM)
    def send_test(self, request: HttpRequest, account: Account) -> HttpResponse:
        form = TestForm(posted(request), initial={"sender": account.sender})
        if form.is_valid():
            try:
                message = single.send_or_raise(account, **form.cleaned_data, kind=Message.Kind.TEST)
            except ValidationError as error:
                form.add_error(None, error)
            else:
                return redirect(url_of(message))
        title = _("Send a test message by %(account)s") % {"account": account}
        return self.render_form(request, form, title=title, button=_("Send"), original=account)

    @page("codes/", "campaigns.view_message")
    def codes(self, request: HttpRequest) -> HttpResponse:
        providers = registry.installed()
        provider = providers.get(request.GET.get("provider", "")) or next(iter(providers.values()))
        term = request.GET.get("q", "").strip()
        return self.render(
            request,
            "smsdesk/accounts/codes.html",
            title=_("What the codes of %(gateway)s mean") % {"gateway": provider.name},
            providers=providers.values(),
            provider=provider,
            term=term,
            tables=explanations.search_codes(provider, term),
        )

    def _edit(self, request: HttpRequest, account: Account) -> HttpResponse:
        title = account.name or _("New %(gateway)s account") % {"gateway": account.provider.name}
        form = AccountForm(posted(request), instance=account)
        settings = settings_form(account, request)
        if all([form.is_valid(), settings.is_valid()]):
            with transaction.atomic():
                account.store_settings(settings)
                form.save()
            messages.success(request, _("The account is saved."))
            return redirect(url_of(account))
        return self.render(
            request,
            "smsdesk/accounts/edit.html",
            title=title,
            original=account if account.pk else None,
            account=account,
            form=styled(form),
            settings_form=styled(settings),
            report_url=account.callback_url(Kind.REPORT),
            inbound_url=account.callback_url(Kind.INBOUND),
        )
