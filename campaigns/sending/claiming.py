"""Taking queued messages for the wire. Each gets its submissions before it leaves."""

import json
import os
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cache, cached_property, lru_cache, partial
from typing import NamedTuple

from django.db import transaction
from django.utils import timezone

from campaigns.accounts import health
from campaigns.base import sql
from campaigns.billing import charging, limits
from campaigns.content import personal_links
from campaigns.content.features import PLAIN, Features
from campaigns.content.personal_links import PersonalLink
from campaigns.content.placeholders import Template
from campaigns.delivery import attempts
from campaigns.models import Campaign, Message
from campaigns.planning.contexts import LatestContexts
from campaigns.planning.frequency import FrequencyCap
from campaigns.planning.hours import Hours, zones_of
from campaigns.planning.planner import LeftOut, LoadedAccount, Plan, load_accounts, plan
from campaigns.planning.segments import list_rules
from campaigns.sending import queued, sign_up_codes
from campaigns.sending.campaign_limits import CampaignLimits
from campaigns.sending.queued import Row
from campaigns.sending.room import Room
from providers.codes import Reason
from providers.contract import Submission

# How long a message that no other account can take is passed over while its own is paused.
PAUSED_WAIT = timedelta(minutes=10)

# A text that has not been read may be a STOP, so messages to its sender wait for it.
UNREAD_WAIT = timedelta(seconds=0.5)


# The position before the first message of a queue.
START = ("-infinity", 0)

# An automation's step is read, and searched for URLs, once for all its messages.
_template = lru_cache(maxsize=64)(Template)


@dataclass
class MessageQueue:
    """A campaign, or the single messages, as one account's turn sees it."""

    via: LoadedAccount
    campaign: Campaign | None
    template: Template | None
    candidates: Sequence[LoadedAccount]
    hours: Hours | None = None
    features: Features = PLAIN
    # The last message dealt with. Until a vacuum, the queue's index is full of those before it.
    position: tuple[str, int] = START

    @classmethod
    def of(cls, via: LoadedAccount, campaign: Campaign | None) -> "MessageQueue":
        if campaign is None:
            return cls(via, None, None, [via])
        candidates = [
            via if each.account == via.account else each
            for each in load_accounts(campaign.accounts())
        ]
        template = Template(campaign.text)
        return cls(via, campaign, template, candidates, Hours.of(campaign), Features.of(campaign))

    @cached_property
    def list_ids(self) -> dict[str, str]:
        if self.campaign is None:
            return {}
        return {
            "lists": sql.array(self.campaign.lists.values_list("pk", flat=True)),
            "excluded": sql.array(self.campaign.excluded_lists.values_list("pk", flat=True)),
            "segments": sql.records(map(list_rules, self.campaign.segments.all())),
        }

    @property
    def can_move(self) -> bool:
        """Whether any account could take its messages now."""
        return any(via.healthy for via in self.candidates)


class Claim(NamedTuple):
    message_id: int
    attempt: int
    retries: int
    submissions: list[Submission]
    # On the monotonic clock, from before consent and the campaign's status were read.
    made_at: float


class Claimed(NamedTuple):
    claims: list[Claim]
    has_more: bool


class SetAside(NamedTuple):
    """A message that stays queued until `due_at`, or is skipped for a `reason`."""

    id: int
    account: int
    due_at: datetime | None = None
    status: str = Message.Status.QUEUED
    reason: str = ""
    detail: str = ""


@transaction.atomic(savepoint=False)
def claim(queue: MessageQueue, limit: int, look_at: int = 0) -> Claimed:
    """Claim up to `limit` messages. Those met on the way are skipped, put off or handed on."""
    began = time.monotonic()
    look_at = max(look_at, limit)
    own_limits = CampaignLimits(queue.campaign)
    room = Room(queue.candidates, is_campaign=queue.campaign is not None)
    cap = FrequencyCap(queue.campaign, by_sandbox=queue.via.account.is_sandbox)
    cap.lock()
    rows = _lock_queued(queue, look_at)
    wait_until = _waits(queue)
    addresses = [row.email if queue.features.is_email else row.phone for row in rows]
    contexts = LatestContexts(addresses)
    cap.read(addresses)
    references = _new_references()
    has_more = len(rows) == look_at
    claims: list[Claim] = []
    plans: list[Plan] = []
    set_aside: list[SetAside] = []
    for row, address in zip(rows, addresses, strict=True):
        if len(claims) == limit:
            break
        queue.position = row.due_at, row.id
        plan_by = partial(_plan, queue, row, contexts, cap.is_reached(address, row.id))
        decision = _decide(queue, row, plan_by, wait_until, room)
        if isinstance(decision, SetAside):
            set_aside.append(decision)
            continue
        if not own_limits.take(decision):
            has_more = False
            break
        room.take(decision)
        cap.count(address, row.id)
        plans.append(_as_logged(row, decision))
        submissions = _submissions(row, decision, references)
        claims.append(Claim(row.id, row.attempt + 1, row.retries, submissions, began))
    if set_aside:
        sql.query(attempts.SET_ASIDE, [sql.records(each._asdict() for each in set_aside)])
    if claims:
        _store(queue, claims, plans)
    room.note_reached()
    return Claimed(claims, has_more or len(claims) == limit)


def _lock_queued(queue: MessageQueue, limit: int) -> list[Row]:
    due_at, last_id = queue.position
    params = {"account": queue.via.account.pk, "limit": limit, "due_at": due_at, "id": last_id}
    statement = queued.BY_KIND[queue.campaign.kind] if queue.campaign else queued.SINGLES
    campaign_id = queue.campaign and queue.campaign.pk
    rows = sql.query_by_index([statement], params | {"campaign": campaign_id} | queue.list_ids)
    return [Row._make(row) for row in rows]


def _waits(queue: MessageQueue) -> Callable[[Row], datetime | None]:
    """Until when a message must wait, if at all, for sending hours or for an unread text."""
    now = timezone.now()
    next_opening = cache(partial(queue.hours.next_opening, now)) if queue.hours else None

    def wait_until(row: Row) -> datetime | None:
        until = now + UNREAD_WAIT if row.has_unread_text else now
        if queue.campaign and next_opening:
            zones = zones_of(row.phone, row.time_zone, queue.campaign.time_zone)
            until = max(until, next_opening(zones))
        return until if until > now else None

    return wait_until


def _decide(
    queue: MessageQueue,
    row: Row,
    plan_by: Callable[[Sequence[LoadedAccount]], Plan],
    wait_until: Callable[[Row], datetime | None],
    room: Room,
) -> Plan | SetAside:
    """The plan of a message that can go now and by this account."""
    here = queue.via.account.pk
    candidates = _in_order(queue, row)
    try:
        planned = plan_by(candidates)
    except LeftOut as left_out:
        # By the time that it may go, the person may be below the cap again.
        if left_out.reason == Reason.TEXTED_ENOUGH and (until := wait_until(row)):
            return SetAside(row.id, here, until)
        skipped = Message.Status.SKIPPED
        return SetAside(row.id, here, None, skipped, left_out.reason, left_out.detail)
    if until := wait_until(row):
        return SetAside(row.id, here, until)
    full: list[limits.Gauge] = []
    while gauge := room.obstacle(row, planned):
        full.append(gauge)
        candidates = [via for via in candidates if via is not planned.via]
        try:
            planned = plan_by(candidates)
        except LeftOut:
            return _without_room(queue, row, min(full, key=lambda each: each.until))
    if planned.via is queue.via and planned.via.healthy:
        return planned
    return SetAside(row.id, planned.via.account.pk, _next_look(planned.via))


def _without_room(queue: MessageQueue, row: Row, gauge: limits.Gauge) -> SetAside:
    """A campaign's message waits. Any other would be of no use days late."""
    account, reason = gauge.account.pk, Reason.ACCOUNT_LIMIT
    if queue.campaign:
        return SetAside(row.id, account, gauge.until, reason=reason)
    return SetAside(row.id, account, None, Message.Status.SKIPPED, reason, gauge.refusal)


def _plan(
    queue: MessageQueue,
    row: Row,
    contexts: LatestContexts,
    is_texted_enough: bool,
    candidates: Sequence[LoadedAccount],
) -> Plan:
    # After a restore, an id can come again for someone else.
    seed = f"{row.id} {row.phone}"
    if not (queue.campaign and queue.template):
        has_code = row.kind == Message.Kind.SIGN_UP
        return plan(
            row.recipient(),
            row.sender,
            sign_up_codes.filled_in(row.text, row.id, row.phone) if has_code else row.text,
            candidates,
            row.kind,
            features=Features.read(json.loads(row.extras or "null")),
            in_reply_to=json.loads(row.context or "{}"),
            seed=seed,
        )
    if row.gone:
        raise LeftOut(Reason(row.gone))
    recipient = row.recipient(contexts)
    text = _template(row.own_text) if row.own_text else queue.template
    return plan(
        recipient,
        queue.campaign.sender,
        text,
        candidates,
        features=queue.features,
        is_texted_enough=is_texted_enough,
        seed=seed,
    )


def _as_logged(row: Row, planned: Plan) -> Plan:
    if row.kind != Message.Kind.SIGN_UP:
        return planned
    return planned._replace(message=replace(planned.message, text=row.text))


def _in_order(queue: MessageQueue, row: Row) -> Sequence[LoadedAccount]:
    """The campaign's order, but a message that was turned away carries on from where it is."""
    if not row.retries or queue.via not in queue.candidates:
        return queue.candidates
    turned_away_here = row.reason not in ("", Reason.ACCOUNT_LIMIT)
    start = queue.candidates.index(queue.via) + turned_away_here
    return [*queue.candidates[start:], *queue.candidates[:start]]


def _submissions(row: Row, planned: Plan, references: Iterator[str]) -> list[Submission]:
    message, layout = planned.message, planned.layout
    parts = range(layout.parts if layout.separately else 1)
    return [Submission(next(references), message, layout, part, row.id % 256) for part in parts]


def _new_references() -> Iterator[str]:
    """The time in front keeps the index compact. The 80 bits after it cannot be guessed."""
    while True:
        # Many at once, as each call to the system hands the interpreter to another thread.
        now, randoms = f"{int(time.time()):08x}", os.urandom(10 * 100).hex(" ", 10).split()
        yield from (now + each for each in randoms)


def _next_look(via: LoadedAccount) -> datetime:
    now = timezone.now()
    if via.healthy:
        return now
    if via.account.paused_at:
        return now + PAUSED_WAIT
    return max(health.resting_until(via.account) or now, now)


def _store(queue: MessageQueue, claims: list[Claim], plans: list[Plan]) -> None:
    messages, prices = [], {}
    links: list[tuple[int, PersonalLink]] = []
    for each, (_, message, layout, cost, own_links, _saving) in zip(claims, plans, strict=True):
        parts = layout.parts
        messages.append(
            {
                "id": each.message_id,
                "text": message.text,
                "parts": parts,
                "cost": cost,
                "reports": parts if layout.reports_each_part else 1,
                "refs": " ".join([submission.reference for submission in each.submissions]),
            }
        )
        links += [(each.message_id, link) for link in own_links]
        if message.price:
            prices[each.message_id] = message.price
    account, campaign = queue.via.account, queue.campaign
    store_links, link_rows = personal_links.storing(links)
    sql.query_by_index(
        [attempts.CLAIM, *store_links],
        {
            **link_rows,
            "account": account.pk,
            "currency": account.currency,
            # A single message has had these since it was queued.
            "sender": campaign and campaign.sender,
            "kind": campaign and queue.features.content_kind,
            "messages": sql.records(messages),
        },
    )
    if prices:
        charging.open_charges(prices)
