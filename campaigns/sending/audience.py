"""Who a campaign goes to, and writing a message row for each of them."""

from collections.abc import Iterable, Iterator

from django.contrib.postgres.expressions import ArraySubquery
from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet

from campaigns import sql
from campaigns.models import Campaign, Contact, ContactList, Membership, Suppression
from campaigns.sending.planning import Recipient

# Small enough that the first messages go out at once, however large the campaign.
STEP = 10_000


def members(lists: Iterable[ContactList]) -> QuerySet[Contact]:
    """Each contact once, however many of the lists it is on."""
    on_a_list = Membership.objects.filter(contact=OuterRef("pk"), contact_list__in=list(lists))
    return Contact.objects.filter(Exists(on_a_list))


def contacts_of(campaign: Campaign) -> QuerySet[Contact]:
    return members(campaign.lists.all())


def field_keys(lists: Iterable[ContactList], wanted: Iterable[str] = ()) -> list[str]:
    """The fields imported into the lists, and those of `wanted` that a member got otherwise."""
    lists = list(lists)
    keys = list(dict.fromkeys(key for each in lists for key in each.field_keys))
    others = [key for key in wanted if key not in keys]
    return keys + [key for key in others if members(lists).filter(fields__has_key=key).exists()]


def recipients(contacts: QuerySet[Contact]) -> Iterator[Recipient]:
    kinds = Suppression.objects.filter(address=OuterRef("phone")).values("kind")
    rows = contacts.annotate(suppressions=ArraySubquery(kinds)).values_list(
        "phone", "country", "fields", "email", "operator", "time_zone", "suppressions"
    )
    return map(Recipient._make, rows.iterator(chunk_size=2000))


@transaction.atomic
def write_step(campaign_id: int) -> bool:
    """Give the next recipients their rows, and return whether there may be more."""
    campaign = Campaign.objects.select_for_update(no_key=True).get(pk=campaign_id)
    if campaign.audience_cursor is None:
        return False
    contacts = contacts_of(campaign).filter(id__gt=campaign.audience_cursor).order_by("id")
    select, params = contacts.values("id", "phone", "country")[:STEP].query.sql_with_params()
    [(count, last_id)] = sql.query(
        f"""
        WITH step (id, phone, country) AS ({select}), written AS (
            INSERT INTO campaigns_message (campaign_id, account_id, contact_id, address, country)
            SELECT %s, %s, id, phone, country FROM step
            ON CONFLICT DO NOTHING
        )
        SELECT count(*), max(id) FROM step
        """,
        [*params, campaign.pk, campaign.accounts()[0].pk],
    )
    campaign.audience_cursor = last_id if count == STEP else None
    campaign.save(update_fields=["audience_cursor"])
    return campaign.audience_cursor is not None
