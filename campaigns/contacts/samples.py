"""The sandbox's made-up people, who are the only ones that its accounts may change."""

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from campaigns.models import Contact, ContactList

# Britain keeps these numbers for fiction, so the sample reaches nobody even by a real account.
PREFIX = "+447700900"
# The sandbox phone's, until another is chosen.
PHONE_NUMBER = f"{PREFIX}000"
# Not on the sample list, so that signing up with it starts a welcome.
NEWCOMER = f"{PREFIX}777"
LIST_NAME = _("Sample list (sandbox)")


def is_sample_list(contact_list: ContactList) -> bool:
    return contact_list.name == str(LIST_NAME)


def contacts() -> QuerySet[Contact]:
    """Without those that someone has put on a list of their own."""
    own_lists = ContactList.objects.exclude(name=LIST_NAME)
    return Contact.objects.filter(phone__startswith=PREFIX).exclude(lists__in=own_lists)


def is_sample_number(number: str) -> bool:
    others = Contact.objects.filter(phone=number).exclude(pk__in=contacts())
    return number.startswith(PREFIX) and not others.exists()
