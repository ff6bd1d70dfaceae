"""The pre-flight of a spreadsheet's rows, which are no contacts."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.db.models import QuerySet, TextField
from django.db.models.expressions import RawSQL
from django.utils import timezone
from django.utils.translation import gettext as _

from campaigns.base.batches import batched
from campaigns.contacts import restrictions
from campaigns.content.placeholders import Template
from campaigns.models import Campaign
from campaigns.planning.audience import READ_AT_ONCE
from campaigns.planning.planner import Recipient
from campaigns.preflight import recent_texts
from campaigns.preflight.outcomes import Outcome, Outcomes
from providers.codes import Reason

# Rows are grouped by when they go, no finer than the rules about hours are.
STEP = timedelta(minutes=30)


def outcomes_of(campaign: Campaign, rows: QuerySet[Any]) -> Iterator[Outcome]:
    """Of rows that have `address`, `country`, `values` and `at`, each under its own id."""
    outcomes, now = Outcomes(campaign), timezone.now()
    needed = [each.key for each in Template(campaign.text).placeholders if each.fallback is None]
    array = restrictions.array_sql(f"{rows.model._meta.db_table}.address")
    kinds = RawSQL(array, [], ArrayField(TextField()))
    found = rows.values_list("id", "address", "country", "values", "at", kinds)
    for chunk in batched(found.iterator(READ_AT_ONCE), READ_AT_ONCE):
        people = [
            (pk, Recipient(address, country, values or {}, restrictions=held))
            for pk, address, country, values, _at, held in chunk
        ]
        later = {pk for pk, *_row, at, _held in chunk if at and at > now + recent_texts.PERIOD}
        for outcome, (*_row, at, _held) in zip(outcomes.of_some(people, later), chunk, strict=True):
            group = outcome.group
            if group.left_out == Reason.MISSING_FIELD:
                key = next((key for key in needed if outcome.recipient.fields.get(key) == ""), None)
                detail = _("The row has no value for {{%s}}.") % key if key else outcome.detail
                yield outcome._replace(detail=detail)
            elif outcome.plan and at and at > now:
                start = at - timedelta(seconds=at.timestamp() % STEP.total_seconds())
                yield outcome._replace(group=group._replace(at=start.isoformat()))
            else:
                yield outcome
