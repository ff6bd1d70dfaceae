"""The forms of an account's page."""

from dataclasses import dataclass
from decimal import Decimal
from ipaddress import ip_network
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from campaigns.admin.common.fields import TextField
from campaigns.billing import prices
from campaigns.billing.limits import LIMITS
from campaigns.contacts.number_field import PhoneField
from campaigns.contacts.numbers import country_choices
from providers.content import Capability
from providers.forms import SettingsForm
from providers.models import Account

NEEDED_FOR = {"mms_price": Capability.MMS, "email_price": Capability.EMAIL}


class PriceField(forms.CharField):
    widget = forms.TextInput(attrs={"inputmode": "decimal"})

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(required=False, **kwargs)

    def prepare_value(self, value: Any) -> Any:
        return f"{value.normalize():f}" if isinstance(value, Decimal) else value

    def clean(self, value: Any) -> Decimal | None:
        text = super().clean(value)
        return prices.read(text) if text else None


class CountryPricesWidget(forms.Widget):
    template_name = "smsdesk/accounts/country_prices.html"

    def format_value(self, value: Any) -> Any:
        return sorted(value.items()) if isinstance(value, dict) else value or []

    def get_context(self, name: str, value: Any, attrs: dict[str, Any] | None) -> dict[str, Any]:
        return super().get_context(name, value, attrs) | {"countries": country_choices()}

    def value_from_datadict(self, data: Any, files: Any, name: str) -> list[tuple[str, str]]:
        rows = zip(data.getlist(f"{name}_country"), data.getlist(f"{name}_price"), strict=False)
        return [row for row in rows if any(row)]

    def value_omitted_from_data(self, data: Any, files: Any, name: str) -> bool:
        return False


class CountryPricesField(forms.Field):
    widget = CountryPricesWidget

    def to_python(self, value: Any) -> dict[str, str]:
        return prices.read_by_country(value)


class NetworksField(forms.CharField):
    widget = forms.Textarea(attrs={"rows": 2})

    def prepare_value(self, value: Any) -> Any:
        return "\n".join(value) if isinstance(value, list) else value

    def clean(self, value: Any) -> list[str]:
        networks = []
        for word in super().clean(value).replace(",", " ").split():
            try:
                networks.append(str(ip_network(word)))
            except ValueError:
                raise forms.ValidationError(
                    _("“%s” is not an address like 192.0.2.7, or a range like 192.0.2.0/24.")
                    % word[:50]
                ) from None
        return list(dict.fromkeys(networks))


class AccountForm(forms.ModelForm[Account]):
    countries = forms.MultipleChoiceField(
        label=_("Countries"),
        choices=country_choices,
        required=False,
        help_text=_("Send only to these countries. Leave empty to send everywhere."),
    )
    price = PriceField(label=_("Price of an SMS part"))
    country_prices = CountryPricesField(label=_("Countries with another price"), required=False)
    mms_price = PriceField(label=_("Price of an MMS"))
    email_price = PriceField(label=_("Price of an e-mail"))
    alert_below = forms.DecimalField(
        label=_("Alert when the balance is below"),
        required=False,
        min_value=0,
        max_digits=14,
        decimal_places=2,
        help_text=_(
            "In the balance's own currency. The home page says so, and administrators get one "
            "e-mail. Leave empty for no alert."
        ),
    )
    callback_networks = NetworksField(
        label=_("Accept callbacks only from"),
        required=False,
        help_text=_(
            "The gateway's IP addresses or ranges, one on each line. Leave empty to accept any. "
            "Reports and opt-outs from anywhere else are refused. Behind a proxy, this needs the "
            "setting TRUSTED_PROXIES."
        ),
    )

    class Meta:
        model = Account
        fields = [
            *("name", "sender", "countries", "callback_networks"),
            *("currency", "price", "country_prices", "mms_price", "email_price"),
            *(limit.name for limit in LIMITS),
        ]

    def __init__(self, data: QueryDict | None, instance: Account) -> None:
        super().__init__(data, instance=instance)
        interfaces = instance.provider.interfaces.values()
        for name, capability in NEEDED_FOR.items():
            if not any(capability in each.capabilities for each in interfaces):
                del self.fields[name]
        if not instance.has_callbacks:
            del self.fields["callback_networks"]
        if not instance.tells_balance:
            del self.fields["alert_below"]
        elif balance := getattr(instance, "balance", None):
            self.initial["alert_below"] = balance.alert_below

    def clean_currency(self) -> str:
        return str(self.cleaned_data["currency"]).upper()

    def general_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in ("name", "sender", "countries")]

    def network_fields(self) -> list[forms.BoundField]:
        return [self["callback_networks"]]

    def balance_fields(self) -> list[forms.BoundField]:
        return [self["alert_below"]]

    def limit_fields(self) -> list[forms.BoundField]:
        return [self[limit.name] for limit in LIMITS]

    def price_fields(self) -> list[forms.BoundField]:
        return [each for each in self if each.name == "currency" or "price" in each.name]


class TestForm(forms.Form):
    address = PhoneField(label=_("Your number"))
    sender = forms.CharField(label=_("Sender"), max_length=20)
    text = TextField(label=_("Text"), initial=_("A test from smsdesk."), max_length=2000)


@dataclass(frozen=True)
class SettingsLayout:
    usual: list[forms.BoundField]
    advanced: list[forms.BoundField]

    @classmethod
    def of(cls, form: SettingsForm) -> "SettingsLayout":
        rare = set(form.advanced)
        if len(form.fields["interface"].choices) == 1:  # type: ignore[attr-defined]
            rare.add("interface")
        return cls(
            [each for each in form if each.name not in rare],
            [each for each in form if each.name in rare],
        )

    def has_advanced_error(self) -> bool:
        return any(each.errors for each in self.advanced)


def settings_form(account: Account, posted: QueryDict | None) -> SettingsForm:
    """The provider's form. A secret that is left empty keeps its stored value."""
    stored = account.secrets()
    data = None if posted is None else posted.copy()
    if data is not None:
        for key, secret in stored.items():
            data[key] = data.get(key) or secret
    form = account.settings_form(data)
    form.initial = account.settings
    for key in form.secret_keys():
        if stored.get(key):
            form.fields[key].widget.attrs["placeholder"] = _("Saved. Leave empty to keep it.")
    return form
