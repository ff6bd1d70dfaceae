from datetime import datetime
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import HttpRequest, QueryDict
from ninja import Query
from pydantic import Field

from campaigns import models
from campaigns.api.operations import operation
from campaigns.api.paging import Page, Paging, page_of
from campaigns.api.schemas import Answer, Body, optional
from campaigns.contacts.fields import remember_keys
from campaigns.contacts.finding import is_opted_out
from campaigns.contacts.forms import ContactForm
from campaigns.contacts.numbers import search_form


class Contact(Answer):
    id: int
    phone: str
    country: str
    email: str
    operator: str
    time_zone: str
    fields: dict[str, str]
    opted_out: bool
    list_ids: list[int]
    created_at: datetime

    @classmethod
    def of(cls, row: Any) -> "Contact":
        """Takes a row of `contacts()`."""
        list_ids = sorted(each.contact_list_id for each in row.membership_set.all())
        return cls(**vars(row), list_ids=list_ids)


class ContactChanges(Body):
    phone: str = optional()
    email: str = optional()
    operator: str = optional()
    time_zone: str = optional()
    fields: dict[str, str] = Field(default_factory=dict, max_length=200)


class NewContact(ContactChanges):
    phone: str = Field(examples=["+4740612345"])


class ContactQuery(Paging):
    phone: str = ""


def contacts() -> QuerySet[models.Contact]:
    rows = models.Contact.objects.annotate(opted_out=is_opted_out())
    return rows.prefetch_related("membership_set")


def address_of(text: str) -> str:
    """What a filter means by a number, however it is written, or by an e-mail address."""
    return text.lower() if "@" in text else search_form(text) or text


@operation("GET /contacts", "campaigns.view_contact", {200: Page[Contact]})
def list_contacts(request: HttpRequest, query: Query[ContactQuery]) -> Any:
    rows = contacts().filter(phone=address_of(query.phone)) if query.phone else contacts()
    return page_of(rows, query, Contact.of)


@operation("POST /contacts", "campaigns.add_contact", {201: Contact})
def create_contact(request: HttpRequest, body: NewContact) -> Any:
    return saved(models.Contact(), body)


@operation("GET /contacts/{int:contact_id}", "campaigns.view_contact", {200: Contact})
def get_contact(request: HttpRequest, contact_id: int) -> Any:
    return Contact.of(contacts().get(pk=contact_id))


@operation("PATCH /contacts/{int:contact_id}", "campaigns.change_contact", {200: Contact})
def change_contact(request: HttpRequest, contact_id: int, body: ContactChanges) -> Any:
    """What is left out stays. `fields` replaces all of the contact's fields."""
    return saved(models.Contact.objects.select_for_update(no_key=True).get(pk=contact_id), body)


@operation("DELETE /contacts/{int:contact_id}", "campaigns.delete_contact", {204: None})
def delete_contact(request: HttpRequest, contact_id: int) -> None:
    """Its suppressions and its messages stay."""
    models.Contact.objects.get(pk=contact_id).delete()


def saved(contact: models.Contact, body: ContactChanges) -> Contact:
    """Through the admin's form, so that both take the same contacts."""
    values = {name: getattr(contact, name) for name in ContactChanges.model_fields} | body.given()
    fields, data = values.pop("fields"), QueryDict(mutable=True)
    data.update(values)
    data.setlist("own_fields_key", list(fields))
    data.setlist("own_fields_value", list(fields.values()))
    form = ContactForm(data, instance=contact)
    if not form.is_valid():
        errors = form.errors.as_data().items()
        raise ValidationError({name.removeprefix("own_"): each for name, each in errors})
    form.save()
    for contact_list in contact.lists.order_by("pk"):
        remember_keys(contact_list, contact.fields)
    return Contact.of(contacts().get(pk=contact.pk))
