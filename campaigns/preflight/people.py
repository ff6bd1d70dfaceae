"""The people behind a pre-flight's counts, who are found again rather than stored."""

from collections.abc import Collection, Iterator
from functools import reduce
from operator import or_

from django.db.models import Q

from campaigns.base.batches import batched
from campaigns.contacts import lists
from campaigns.models import Campaign, Contact, ContactList
from campaigns.models.consent import Source
from campaigns.planning.audience import READ_AT_ONCE
from campaigns.preflight.dry_run import BLOCK, Preflight
from campaigns.preflight.outcomes import Group, Outcome, Outcomes


def find(
    campaign: Campaign, result: Preflight, groups: Collection[Group], after: int = 0
) -> Iterator[Outcome]:
    """Those in the groups, in the order of their contacts' ids, from the one `after`."""
    outcomes, wanted = Outcomes(campaign), set(groups)
    blocks = {block for group in wanted for block in result.groups[group].blocks}
    ahead = sorted(block for block in blocks if block >= after // BLOCK)
    for some in batched(ahead, READ_AT_ONCE // BLOCK):
        within = reduce(or_, (Q(id__gte=n * BLOCK, id__lt=(n + 1) * BLOCK) for n in some))
        contacts = outcomes.contacts.filter(within, id__gt=after).order_by("id")
        # Read to the end, so that a caller who stops early leaves no cursor open.
        yield from [each for each in outcomes.of(contacts) if each.group in wanted]


def make_list(name: str, people: Iterator[Outcome]) -> ContactList:
    made = lists.create(name)
    for some in batched(people, READ_AT_ONCE):
        contacts = Contact.objects.filter(pk__in=[each.contact_id for each in some])
        lists.add_members(made, contacts, Source.OPERATOR, in_history=False)
    return made
