"""Who a campaign goes to, and writing a message row for each of them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from django.contrib.postgres.fields import ArrayField
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet, TextField
from django.db.models.expressions import RawSQL
from django.db.models.functions import Lower
from django.utils.translation import gettext as _

from campaigns.base import sql
from campaigns.base.batches import batched
from campaigns.contacts import restrictions
from campaigns.contacts.conditions import Condition, read_conditions
from campaigns.contacts.finding import is_opted_out
from campaigns.content.features import Features
from campaigns.content.placeholders import BUILT_IN_KEYS
from campaigns.models import Campaign, Contact, ContactList, Membership
from campaigns.planning.contexts import LatestContexts
from campaigns.planning.planner import Recipient

# Small enough that the first messages go out at once, however large the campaign.
STEP = 10_000
READ_AT_ONCE = 2000


def members(lists: Iterable[ContactList]) -> QuerySet[Contact]:
    """Each contact once, however many of the lists it is on."""
    return Contact.objects.filter(_is_on(lists))


def _is_on(lists: Iterable[ContactList]) -> Exists:
    return Exists(Membership.objects.filter(contact=OuterRef("pk"), contact_list__in=list(lists)))


class Count(NamedTuple):
    contacts: int
    opted_out: int


@dataclass(frozen=True)
class Audience:
    lists: Sequence[ContactList]
    excluded_lists: Sequence[ContactList] = ()
    countries: Sequence[str] = ()
    conditions: Sequence[Condition] = ()

    @classmethod
    def of(cls, campaign: Campaign) -> "Audience":
        return cls(
            list(campaign.lists.all()),
            list(campaign.excluded_lists.all()),
            campaign.countries,
            read_conditions(campaign.conditions),
        )

    def contacts(self) -> QuerySet[Contact]:
        contacts = members(self.lists).filter(*(each.as_filter() for each in self.conditions))
        if self.excluded_lists:
            contacts = contacts.exclude(_is_on(self.excluded_lists))
        return contacts.filter(country__in=self.countries) if self.countries else contacts

    def check(self) -> None:
        """A misspelt field would match nobody, or with "is not" everybody."""
        wanted = [each.field for each in self.conditions]
        known = [*field_keys(self.lists, wanted), *BUILT_IN_KEYS]
        for key in wanted:
            if key not in known:
                raise ValidationError(
                    _("No contact here has a field “%(key)s”. The fields are: %(keys)s.")
                    % {"key": key, "keys": ", ".join(known)}
                )

    def memberships(self) -> int:
        """As the number of contacts, but counting each once for every list that it is on."""
        on_lists = Membership.objects.filter(contact_list__in=self.lists)
        return on_lists.filter(contact__in=self.contacts()).count()

    def count(self) -> Count:
        contacts = self.contacts()
        return Count(contacts.count(), contacts.filter(is_opted_out()).count())


def contacts_of(campaign: Campaign) -> QuerySet[Contact]:
    return Audience.of(campaign).contacts()


def field_keys(lists: Iterable[ContactList], wanted: Iterable[str] = ()) -> list[str]:
    """The fields imported into the lists, and those of `wanted` that a member got otherwise."""
    lists = list(lists)
    keys = list(dict.fromkeys(key for each in lists for key in each.field_keys))
    others = [key for key in wanted if key not in keys]
    return keys + [key for key in others if members(lists).filter(fields__has_key=key).exists()]


def recipients(contacts: QuerySet[Contact], *, by_email: bool = False) -> Iterator[Recipient]:
    return (recipient for _pk, recipient in recipients_by_id(contacts, by_email=by_email))


def recipients_by_id(
    contacts: QuerySet[Contact], *, by_email: bool = False
) -> Iterator[tuple[int, Recipient]]:
    phone = "campaigns_contact.phone"
    if by_email:
        array = restrictions.array_sql("lower(campaigns_contact.email)", phone_of_email=phone)
    else:
        array = restrictions.array_sql(phone)
    kinds = RawSQL(array, [], ArrayField(TextField()))
    email = Lower("email") if by_email else "email"
    rows = contacts.values_list(
        "id", "phone", "country", "fields", email, "operator", "time_zone", kinds
    )
    for chunk in batched(rows.iterator(chunk_size=READ_AT_ONCE), READ_AT_ONCE):
        contexts = LatestContexts([mail if by_email else to for _, to, _, _, mail, *_ in chunk])
        yield from ((pk, Recipient._make((*row, contexts))) for pk, *row in chunk)


@transaction.atomic
def write_step(campaign_id: int) -> bool:
    """Give the next recipients their rows, and return whether there may be more."""
    campaign = Campaign.objects.select_for_update(no_key=True).get(pk=campaign_id)
    if campaign.audience_cursor is None:
        return False
    contacts = contacts_of(campaign).filter(id__gt=campaign.audience_cursor).order_by("id")
    step = contacts.values("id", "phone", "email", "country")[:STEP]
    select, params = step.query.sql_with_params()
    # Someone without an e-mail address still gets a row, to say so.
    by_email = Features.of(campaign).is_email
    address = "coalesce(nullif(lower(email), ''), phone)" if by_email else "phone"
    [(count, last_id)] = sql.query(
        f"""
        WITH step (id, phone, email, country) AS ({select}), written AS (
            INSERT INTO campaigns_message (campaign_id, account_id, contact_id, address, country)
            SELECT %s, %s, id, {address}, country FROM step
            ON CONFLICT DO NOTHING
        )
        SELECT count(*), max(id) FROM step
        """,
        [*params, campaign.pk, campaign.accounts()[0].pk],
    )
    campaign.audience_cursor = last_id if count == STEP else None
    campaign.save(update_fields=["audience_cursor"])
    return campaign.audience_cursor is not None
