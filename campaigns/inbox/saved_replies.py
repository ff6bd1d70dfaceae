"""The saved replies, as they read for one person."""

from typing import NamedTuple

from campaigns.contacts.names import name_of
from campaigns.content.placeholders import MissingField, Template
from campaigns.models import Contact, TextTemplate
from campaigns.planning import audience


class SavedReply(NamedTuple):
    name: str
    text: str


def for_person(address: str) -> list[SavedReply]:
    person = next(audience.recipients(Contact.objects.filter(phone=address)), None)
    values = person.values() if person else {"phone": address}
    if name := name_of(values):
        values = {"name": name} | values
    saved = TextTemplate.objects.filter(for_replies=True)
    return [SavedReply(each.name, _filled(each.text, values)) for each in saved]


def _filled(text: str, values: dict[str, str]) -> str:
    """Where it cannot be filled in now, sending does that, or says which value is missing."""
    try:
        filled = Template(text).render(values)
    except MissingField:
        return text
    # Sending would take the braces in a person's field for a placeholder.
    return text if "{{" in filled or "}}" in filled else filled
