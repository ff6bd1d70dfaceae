from typing import Any

from django.http import HttpRequest
from ninja import Status
from pydantic import Field

from campaigns import models
from campaigns.api.operations import operation
from campaigns.api.resources.contacts import Contact, ContactChanges, NewContact, address_of, saved
from campaigns.api.schemas import Id, chosen
from campaigns.base.requests import require, user_of
from campaigns.base.validation import about
from campaigns.contacts import bulk, consent
from campaigns.contacts.fields import field_key
from campaigns.contacts.number_field import read_typed
from campaigns.models.consent import Source


class ContactUpsert(NewContact):
    fields: dict[str, str] = Field(
        default_factory=dict,
        max_length=200,
        description="Merged into the contact's fields. An empty value removes that field.",
        examples=[{"name": "Kari"}],
    )
    list_ids: list[Id] = Field(
        [], max_length=100, description="Lists to join. The contact stays on any others."
    )


@operation("POST /contacts/upsert", "campaigns.change_contact", {200: Contact, 201: Contact})
def upsert_contact(request: HttpRequest, body: ContactUpsert) -> Any:
    """Changes the contact with this number (200), or creates it (201). An opt-out stays.

    Someone who left a list by sending a text is not put back on it.
    """
    require(request, "campaigns.add_contact")
    lists = chosen(models.ContactList.objects.all(), sorted(set(body.list_ids)), "list_ids")
    contact, is_new = _locked(body.phone)
    person = models.Contact.objects.filter(pk=contact.pk)
    for contact_list in lists:
        if not person.filter(bulk.has_left(contact_list)).exists():
            consent.join(contact, contact_list, Source.OPERATOR, user_of(request))
    replaced = set(map(field_key, body.fields))
    kept = {key: value for key, value in contact.fields.items() if key not in replaced}
    changes = body.model_dump(exclude_unset=True, exclude={"phone", "list_ids"})
    merged = ContactChanges.model_construct(None, **changes | {"fields": kept | body.fields})
    return Status(201 if is_new else 200, saved(contact, merged))


def _locked(phone: str) -> tuple[models.Contact, bool]:
    rows = models.Contact.objects.select_for_update(no_key=True)
    # Someone who joined by keyword may have a number that would not be accepted as new.
    if contact := rows.filter(phone=address_of(phone)).first():
        return contact, False
    with about("phone"):
        number = read_typed(phone)
    # A simultaneous request waits on the unique index, and then finds this one's contact.
    return rows.get_or_create(phone=number.e164, defaults={"country": number.country})
