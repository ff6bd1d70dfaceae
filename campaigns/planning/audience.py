"""Who a campaign goes to, and writing a message row for each of them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from django.contrib.postgres.fields import ArrayField
from django.core.exceptions import EmptyResultSet, ValidationError
from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet, TextField
from django.db.models.expressions import RawSQL
from django.db.models.functions import Lower
from django.utils.translation import gettext as _

from campaigns.base import sql
from campaigns.base.batches import batched
from campaigns.contacts import restrictions
from campaigns.contacts.conditions import Condition, read_conditions
from campaigns.contacts.finding import NOBODY, is_opted_out
from campaigns.content.features import Features
from campaigns.content.placeholders import BUILT_IN_KEYS
from campaigns.models import Campaign, Contact, ContactList, Membership, Segment
from campaigns.planning import segments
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


def _chosen(lists: Sequence[ContactList], chosen: Iterable[Segment]) -> QuerySet[Contact]:
    ways = [Q(_is_on(lists))] if lists else []
    for rules in filter(None, map(segments.rules_of, chosen)):
        ways.append(Q(*(rule.as_filter() for rule in rules)))
    return Contact.objects.filter(Q(*ways, _connector=Q.OR) if ways else NOBODY)


def _is_outside(segment: Segment) -> Q:
    """Nobody is, if it cannot be told who is in it."""
    if segments.problem(segment):
        return NOBODY
    inside = (rule.as_filter_to_leave_out() for rule in segments.rules_of(segment))
    # A plain NOT would also drop those for whom a comparison is NULL.
    return Q(~Exists(Contact.objects.filter(*inside, pk=OuterRef("pk"))))


class Count(NamedTuple):
    contacts: int
    opted_out: int


@dataclass(frozen=True)
class Audience:
    lists: Sequence[ContactList]
    excluded_lists: Sequence[ContactList] = ()
    countries: Sequence[str] = ()
    conditions: Sequence[Condition] = ()
    segments: Sequence[Segment] = ()
    excluded_segments: Sequence[Segment] = ()

    @classmethod
    def of(cls, campaign: Campaign) -> "Audience":
        return cls(
            list(campaign.lists.all()),
            list(campaign.excluded_lists.all()),
            campaign.countries,
            read_conditions(campaign.conditions),
            list(campaign.segments.all()),
            list(campaign.excluded_segments.all()),
        )

    def contacts(self) -> QuerySet[Contact]:
        """Everyone on one of the lists or in one of the segments, less those left out."""
        contacts = _chosen(self.lists, self.segments)
        contacts = contacts.filter(*(each.as_filter() for each in self.conditions))
        for segment in self.excluded_segments:
            contacts = contacts.filter(_is_outside(segment))
        if self.excluded_lists:
            contacts = contacts.exclude(_is_on(self.excluded_lists))
        return contacts.filter(country__in=self.countries) if self.countries else contacts

    def check(self) -> None:
        """A misspelt field would match nobody, or with "is not" everybody."""
        self.check_segments()
        for condition in self.conditions:
            condition.check()
        wanted = [each.field for each in self.conditions]
        known = [*self.field_keys(wanted), *BUILT_IN_KEYS]
        for key in wanted:
            if key not in known:
                raise ValidationError(
                    _("No contact here has a field “%(key)s”. The fields are: %(keys)s.")
                    % {"key": key, "keys": ", ".join(known)}
                )

    def check_segments(self) -> None:
        for segment in (*self.segments, *self.excluded_segments):
            segments.require_usable(segment)

    def segments_problem(self) -> str:
        """What `check_segments` would raise, or empty."""
        try:
            self.check_segments()
        except ValidationError as error:
            return error.messages[0]
        return ""

    def field_keys(self, wanted: Iterable[str] = ()) -> list[str]:
        return field_keys(self.lists, wanted, self.segments)

    def count(self) -> Count:
        contacts = self.contacts()
        return Count(contacts.count(), contacts.filter(is_opted_out()).count())


def contacts_of(campaign: Campaign) -> QuerySet[Contact]:
    return Audience.of(campaign).contacts()


def field_keys(
    lists: Iterable[ContactList], wanted: Iterable[str] = (), segments: Iterable[Segment] = ()
) -> list[str]:
    """The fields imported into the lists, and those of `wanted` that a member got otherwise.

    A segment's people may come from any list.
    """
    lists, is_anyone = list(lists), bool(list(segments))
    sources = [*lists, *ContactList.objects.all()] if is_anyone else lists
    people = Contact.objects.all() if is_anyone else members(lists)
    keys = list(dict.fromkeys(key for each in sources for key in each.field_keys))
    others = [key for key in wanted if key not in keys]
    return keys + [key for key in others if people.filter(fields__has_key=key).exists()]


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
    try:
        select, params = step.query.sql_with_params()
    except EmptyResultSet:
        campaign.audience_cursor = None
        campaign.save(update_fields=["audience_cursor"])
        return False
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
