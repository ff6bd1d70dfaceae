"""Making a list of the people whom some messages were for."""

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from campaigns.base import sql
from campaigns.contacts import lists
from campaigns.models import Contact, ContactList, Message
from campaigns.models.consent import Source


@transaction.atomic
def make_list(name: str, messages: QuerySet[Message]) -> ContactList:
    """Only of those who are contacts now. A number is enough, so one imported again is found."""
    contact_list = ContactList(name=name)
    contact_list.full_clean(exclude=["field_keys", "created_at"])
    contact_list.save()

    by_number = Contact.objects.filter(phone__in=messages.values("address"))
    by_email = Contact.objects.filter(
        pk__in=messages.filter(address__contains="@").values("contact")
    )
    people = f"{sql.ids_of(by_number)} UNION {sql.ids_of(by_email)}"
    if not lists.add_members(contact_list, people, Source.OPERATOR, in_history=False):
        raise ValidationError(_("None of these messages was for a contact, so no list is made."))

    lists.learn_keys(contact_list, contact_list.contacts.all())
    return contact_list
