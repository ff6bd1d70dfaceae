from datetime import datetime
from typing import Any

from django.http import HttpRequest
from ninja import Query

from campaigns import models
from campaigns.api.operations import operation
from campaigns.api.paging import Page, Paging, page_of
from campaigns.api.resources.contacts import Contact, contacts
from campaigns.api.schemas import Answer, Body, Name
from campaigns.base.requests import user_of
from campaigns.base.validation import about
from campaigns.contacts import consent, lists
from campaigns.contacts.fields import remember_keys
from campaigns.models.consent import Source

ONE = "/lists/{int:list_id}"
MEMBER = ONE + "/contacts/{int:contact_id}"


class List(Answer):
    id: int
    name: str
    field_keys: list[str]
    created_at: datetime


class ListName(Body):
    name: Name


class ListQuery(Paging):
    name: str = ""


@operation("GET /lists", "campaigns.view_contactlist", {200: Page[List]})
def list_lists(request: HttpRequest, query: Query[ListQuery]) -> Any:
    rows = models.ContactList.objects.all()
    if query.name:
        rows = rows.filter(name__iexact=query.name)
    return page_of(rows, query, List.model_validate)


@operation("POST /lists", "campaigns.add_contactlist", {201: List})
def create_list(request: HttpRequest, body: ListName) -> Any:
    return _named(models.ContactList(), body.name)


@operation(f"GET {ONE}", "campaigns.view_contactlist", {200: List})
def get_list(request: HttpRequest, list_id: int) -> Any:
    return models.ContactList.objects.get(pk=list_id)


@operation(f"PATCH {ONE}", "campaigns.change_contactlist", {200: List})
def change_list(request: HttpRequest, list_id: int, body: ListName) -> Any:
    rows = models.ContactList.objects.select_for_update(no_key=True)
    return _named(rows.get(pk=list_id), body.name)


@operation(f"DELETE {ONE}", "campaigns.delete_contactlist", {204: None})
def delete_list(request: HttpRequest, list_id: int) -> None:
    """Its contacts stay. Refused while a draft or a scheduled campaign uses it."""
    lists.delete(models.ContactList.objects.get(pk=list_id))


@operation(f"GET {ONE}/contacts", "campaigns.view_contact", {200: Page[Contact]})
def list_members(request: HttpRequest, list_id: int, query: Query[Paging]) -> Any:
    memberships = models.ContactList.objects.get(pk=list_id).membership_set.all()
    page = page_of(memberships, query, lambda row: row.contact_id, "-contact_id")
    members = contacts().filter(pk__in=page["items"]).order_by("-id")
    return page | {"items": list(map(Contact.of, members))}


@operation(f"PUT {MEMBER}", "campaigns.change_contact", {204: None})
def add_member(request: HttpRequest, list_id: int, contact_id: int) -> None:
    contact_list = models.ContactList.objects.get(pk=list_id)
    contact = models.Contact.objects.get(pk=contact_id)
    consent.join(contact, contact_list, Source.OPERATOR, user_of(request))
    remember_keys(contact_list, contact.fields)


@operation(f"DELETE {MEMBER}", "campaigns.change_contact", {204: None})
def remove_member(request: HttpRequest, list_id: int, contact_id: int) -> None:
    contact_list = models.ContactList.objects.get(pk=list_id)
    contact = models.Contact.objects.get(pk=contact_id)
    consent.leave(contact, contact_list, Source.OPERATOR, user_of(request))


def _named(contact_list: models.ContactList, name: str) -> models.ContactList:
    contact_list.name = name.strip()
    with about("name"):
        contact_list.full_clean()
    lists.save(contact_list)
    return contact_list
