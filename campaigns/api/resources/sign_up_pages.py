from datetime import datetime
from typing import Annotated, Any

from django.core.exceptions import ValidationError
from django.http import HttpRequest
from django.utils.translation import gettext as _
from pydantic import Field

from campaigns import models
from campaigns.api.operations import operation
from campaigns.api.schemas import Answer, Body, Country, Id, chosen, one_of, optional
from campaigns.base import money
from campaigns.base.requests import user_of
from campaigns.base.validation import about
from campaigns.signup import editing, opening
from campaigns.signup.summary import Summary
from providers.models import Account

PAGE = "/lists/{int:list_id}/sign-up-page"


class SignUpField(Body):
    label: str
    key: str = ""


class SignUpSettings(Body):
    heading: str = optional()
    wording: str = optional()
    fields: list[SignUpField] = optional()
    slug: str = optional()
    countries: Annotated[list[Country], Field(max_length=300)] = optional()
    account_id: Id = optional()
    sender: str = optional()
    daily_limit: int = optional()
    number_limit: int = optional()
    client_limit: int = optional()


class SignUpPage(Answer):
    url: str
    state: Annotated[str, one_of(models.SignUpForm.State.values)]
    state_since: datetime
    why_closed: str
    warnings: list[str]
    heading: str
    wording: str
    fields: list[SignUpField]
    slug: str
    countries: list[str]
    account_id: int | None
    sender: str
    daily_limit: int
    number_limit: int
    client_limit: int
    today: int
    confirmed: int
    most_daily_cost: str | None
    currency: str

    @classmethod
    def of(cls, form: models.SignUpForm) -> "SignUpPage":
        summary = Summary(form)
        stored: dict[str, Any] = {name: getattr(form, name) for name in editing.SETTINGS}
        stored |= {"account_id": form.account_id, "countries": opening.countries_of(form)}
        return cls(
            **stored,
            url=summary.url,
            state=form.state,
            state_since=form.state_since,
            why_closed=summary.why_closed(),
            warnings=summary.warnings(),
            today=summary.today(),
            confirmed=summary.confirmed(),
            most_daily_cost=money.exact(summary.most_daily_cost()),
            currency=form.account.currency if form.account else "",
        )


@operation(f"GET {PAGE}", "campaigns.view_signupform", {200: SignUpPage})
def get_sign_up_page(request: HttpRequest, list_id: int) -> Any:
    return SignUpPage.of(models.SignUpForm.objects.get(contact_list=list_id))


@operation(f"POST {PAGE}", "campaigns.add_signupform", {201: SignUpPage})
def create_sign_up_page(request: HttpRequest, list_id: int, body: SignUpSettings) -> Any:
    """What is left out gets a default. The page is closed until it is opened."""
    contact_list = models.ContactList.objects.select_for_update(no_key=True).get(pk=list_id)
    if models.SignUpForm.objects.filter(contact_list=contact_list):
        raise ValidationError(_("This list has a sign-up page already. Change it with PATCH."))
    return _saved(request, editing.suggested(contact_list), body)


@operation(f"PATCH {PAGE}", "campaigns.change_signupform", {200: SignUpPage})
def change_sign_up_page(request: HttpRequest, list_id: int, body: SignUpSettings) -> Any:
    return _saved(request, _locked(list_id), body)


@operation(f"POST {PAGE}/open", "campaigns.change_signupform", {200: SignUpPage})
def open_sign_up_page(request: HttpRequest, list_id: int) -> Any:
    """After the daily limit, this allows as many again."""
    form = _locked(list_id)
    editing.open_page(form, user_of(request))
    return SignUpPage.of(form)


@operation(f"POST {PAGE}/close", "campaigns.change_signupform", {200: SignUpPage})
def close_sign_up_page(request: HttpRequest, list_id: int) -> Any:
    form = _locked(list_id)
    editing.close_page(form, user_of(request))
    return SignUpPage.of(form)


def _locked(list_id: int) -> models.SignUpForm:
    return models.SignUpForm.objects.select_for_update(no_key=True).get(contact_list=list_id)


def _saved(request: HttpRequest, form: models.SignUpForm, body: SignUpSettings) -> SignUpPage:
    given = body.given()
    if "account_id" in given:
        [form.account] = chosen(Account.objects.usable(), [given.pop("account_id")], "account_id")
    if "fields" in given:
        with about("fields"):
            given["fields"] = editing.read_fields(given["fields"])
    for name, value in given.items():
        setattr(form, name, value.strip() if isinstance(value, str) else value)
    form.slug = form.slug.lower()
    form.full_clean()
    editing.check(form)
    editing.save(form, user_of(request))
    return SignUpPage.of(form)
