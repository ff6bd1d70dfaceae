"""A row in every table of our apps, for tests that must miss none."""

from datetime import timedelta
from types import SimpleNamespace
from uuid import uuid4

from django.apps import apps
from django.contrib.auth.models import User
from django.core.files.base import ContentFile
from django.db.models import CharField, TextField
from django.utils import timezone

from campaigns import models
from campaigns.content import media, unsubscribing
from campaigns.models.contacts import ColumnChoice
from campaigns.models.imports import ImportedNumber
from campaigns.models.inbound import AwaitedFile
from campaigns.models.media import Media
from campaigns.models.monitoring import Wait
from campaigns.models.reviews import Approval, PreflightRun
from campaigns.models.tallies import Usage
from dashboard.models import Identity, PasswordLink, SampleRemoval, SecondFactor
from providers.internal.sealing import seal
from providers.models import Account, AccountBalance, FailedCheck
from tests.support.desk import ANNE, KARI, OLA

APPS = ("providers", "campaigns")
# Text columns that hold one of the program's own words, and keep their default.
NOT_FREE = {"time_zone", "content_kind", "sealed_secret", "encoding", "holder", "subject_model"}

PASSWORD, WIRE, RAW, HOOK = "s3cret-password", "on-the-wire", "raw-callback", "hook-token"
PNG = b"\x89PNG\r\n\x1a\n" + bytes(24)


def our_models():
    return [m for m in apps.get_models() if m._meta.app_label in APPS and m._meta.managed]


def everything(desk, text="Hello"):
    """Every column that takes free text has `text`, which may be up to 15 characters long.

    Nothing is sent, so the `db` fixture is enough. Returns the rows that tests name, and the
    `secrets` that only administrators may see.
    """
    now = timezone.now()

    def make(model, **given):
        free = {
            field.name: text
            for field in model._meta.concrete_fields
            if isinstance(field, CharField | TextField)
            and not (field.choices or field.name in NOT_FREE)
            and (field.max_length or len(text)) >= len(text)
        }
        return model.objects.create(**free | given)

    user = User.objects.create(username=text, first_name=text, email=text, is_staff=True)
    account, spare = desk.account(password=PASSWORD), desk.account("intele", password=PASSWORD)
    Account.objects.filter(pk=account.pk).update(name=text, sender=text, price=1, currency="NOK")
    Account.objects.filter(pk=spare.pk).update(name=f"{text} 2", paused_at=now, pause_reason=text)
    make(models.Preferences, pk=1, stop_words=f"STOP, {text}", approval_size=1)
    make(models.AuditEvent, action="sent", user=user)
    make(models.ApiToken, user=user)
    make(Identity, user=user)
    colleague = make(type(user), username="colleague", is_active=False)
    make(PasswordLink, user=colleague, expires_at=colleague.date_joined)
    factor = seal({"key": "00" * 20, "codes": "12345678"})
    make(SecondFactor, user=colleague, sealed_secrets=factor)
    make(ColumnChoice, user=user, keys=[f"field:{text}", "lists"])
    make(models.IdempotencyKey, user=user, answer=f'{{"to": "{KARI}"}}')
    make(models.Lane, account=account)
    make(
        models.ReachedLimit,
        account=account,
        name="daily_message_limit",
        amount=5,
        until=timezone.now(),
    )
    make(models.GoLiveCheck, id=uuid4(), account=account)
    make(AccountBalance, account=spare)
    make(FailedCheck, account=spare, step="callbacks")
    make(models.Poll, account=spare, kind="report")
    unsubscribing.link_maker()("kari@example.com")

    people = make(models.ContactList, field_keys=["name", text])
    fields = {"name": text, text: text}
    contact = make(models.Contact, phone=KARI, country="NO", fields=fields)
    people.contacts.add(contact, make(models.Contact, phone=OLA, country="NO", fields=fields))
    make(models.OptOutLink, code="Abcdefgh23", address=KARI, sender=text, locked_address=None)
    make(models.Suppression, address=ANNE, source="operator")
    make(models.ConsentEvent, address=KARI, action="joined", source="operator", user=user)
    layout = {"encoding": "utf-8", "separator": ",", "headers": [text], "keys": [text]}
    imported = make(models.ContactImport, status="finished", rejected=1, layout=layout, error="")
    make(models.RejectedRow, contact_import=imported, row=2, cells=[text])
    make(ImportedNumber, contact_import=imported, address=KARI, before={text: text})
    make(models.ContactImport, status="failed")
    upload = ContentFile(f"phone;{text}\n{KARI};{text}\n{text};{text}\n", "upload")
    make(models.ContactImport, status="draft", file=upload, contact_list=people, sheet="", error="")
    looking = {"account": spare, "service": text}
    make(
        models.Lookup,
        **looking,
        contact_list=people,
        status="paused",
        last_membership_id=0,
        fresh_since=now,
        total=2,
        created_by=user,
    )
    times = {"asked_at": now, "answered_at": now}
    make(models.LookupResult, **looking, **times, contact=contact, details={text: text})

    def campaign_with(number, **given):
        row = make(models.Campaign, name=f"{text} {number}", created_by=user, **given)
        row.lists.add(people)
        row.set_accounts([account])
        return row

    conditions = [{"field": "name", "test": "is", "value": text}]
    campaign = campaign_with(1, status="paused", started_at=now, audience_cursor=None)
    draft = campaign_with(2, sender="Acme", text=f"{text} {{{{name}}}}", conditions=conditions)
    picture = media.store(text, PNG)
    content = {"kind": "email", "subject": text, "html": text, "from_address": text}
    campaign_with(3, content=content | {"attachments": [picture.pk]})
    make(PreflightRun, campaign=draft)
    make(Approval, campaign=draft, asked_by=user)
    make(models.Segment, rules=[])
    asked = [{"key": "name", "label": text}]
    opened = {"slug": "news", "fields": asked, "countries": ["NO"], "state": "open"}
    page = make(models.SignUpForm, contact_list=people, account=account, **opened)
    make(models.PendingSignUp, form=page, address=KARI, values=fields, expires_at=now)
    make(models.SignUpAttempt, form=page)
    make(models.DateOrder, is_day_first=True)
    sheet = campaign_with(4, kind="sheet")
    make(models.Occasion, campaign=sheet, at=now, address=KARI, values=fields)
    uploaded = make(models.Sheet, campaign=sheet, headers=[text], keys=[text], question_code="")
    row = {"number": 2, "cells": [KARI, text], "address": KARI, "values": fields, "country": "NO"}
    make(models.SheetRow, sheet=uploaded, change="rejected", **row)
    automatic = campaign_with(5, kind="automation")
    steps = [{"after": "PT0S", "text": text}]
    make(
        models.Automation, campaign=automatic, trigger={"kind": "join"}, steps=steps, daily_limit=9
    )
    today = {"campaign": automatic, "day": now.date()}
    make(models.Occurrence, **today, at=now, cursor=None)
    begun = {"began_at": now, "last_at": now, "newest_step": 1}
    make(models.Enrolment, **today, **begun, contact=contact, address=KARI)
    make(models.TextTemplate, for_replies=True)
    make(models.WorkingCopy, typed={"name": [text], "text": [text]}, saved_by=user)

    sent = {"account": account, "campaign": campaign, "country": "NO", "parts": 1, "sent_at": now}
    message = make(
        models.Message, **sent, address=KARI, contact=contact, status="failed", finished_at=now
    )
    url = f"https://example.com/{text}"
    link = make(models.TrackedLink, campaign=campaign, url=url, target=url)
    clicked = {"link": link, "message": message}
    make(models.LinkCode, **clicked, code="Abcdefgh23", values={"name": text}, clicked_at=now)
    make(models.Click, **clicked)
    arrival = now + timedelta(seconds=5)
    make(models.Message, **sent, address=OLA, status="delivered", finished_at=arrival)
    spent = {"messages": 2, "parts": 2, "cost": 2, "currency": "NOK", "country": "NO"}
    make(Usage, account=account, campaign=campaign, period=now, **spent)
    make(models.Charge, message=message, amount=5, currency="NOK")
    earned = {"amount": 5, "currency": "NOK", "billing": "billed", "keyword": ""}
    make(models.ChargeTotal, campaign=campaign, period=now, **earned)
    exchange = make(models.Exchange, id="exchange", request=f"{WIRE} {text}", duration_ms=5)
    submission = make(
        models.Submission,
        message=message,
        account=account,
        attempt=1,
        outcome="accepted",
        exchange=exchange,
    )
    make(models.Withdrawal, submission=submission, reason="cancelled", status="failed")
    raw = {"query": b"", "body": f"{RAW} {text}".encode(), "method": "POST", "applied_at": now}
    callback = make(models.Callback, account=account, kind="report", **raw)
    for matched in (submission, None):
        make(
            models.Report,
            account=account,
            submission=matched,
            callback=callback,
            delivery="failed",
            at=now,
        )

    webhook = make(models.Webhook, url=f"{account.settings['endpoint']}/{HOOK}?{text}")
    delivery = make(models.WebhookDelivery, webhook=webhook, event="webhook.test", status="failed")
    make(models.WebhookEvent, webhook=webhook, event="message.finished", item={"id": message.pk})
    make(Wait, since=now, seen_at=now)
    make(Wait, name="queue:tasks", since=now, seen_at=now)
    make(SampleRemoval)
    make(models.Alert, due_at=now + timedelta(days=1))
    make(models.WebhookAttempt, delivery=delivery, at=now, milliseconds=5)
    keyword = make(models.Keyword, account=account, join_list=people, webhook=webhook)
    make(models.Vote, keyword=keyword, address=KARI)
    make(models.DefaultReply, account=account)
    inbound = make(
        models.InboundMessage,
        account=account,
        address=KARI,
        callback=callback,
        answers=message,
        campaign=campaign,
        keyword=keyword,
        is_doubtful=True,
    )
    make(models.Conversation, address=KARI, assignee=user)
    make(models.Hold, inbound=inbound, address=KARI, kind="doubt", is_sandbox=False)
    make(models.SandboxSuppression, address=ANNE, kind="opted_out")
    make(models.InboundMessage, account=account, key="from a name")
    make(AwaitedFile, inbound=inbound, due_at=None)
    received = make(Media, inbound=inbound, file=ContentFile(text, "file"), size=len(text))
    place = {"group": 1, "total": 2, "number": 1}
    make(models.InboundPart, account=account, **place, context={}, received_at=now)

    missed = [model.__name__ for model in our_models() if not model.objects.exists()]
    assert not missed, f"Add a row to tests/support/everything.py for: {missed}"
    return SimpleNamespace(
        user=user,
        account=account,
        people=people,
        campaign=campaign,
        draft=draft,
        keyword=keyword,
        picture=picture,
        received=received,
        secrets=[PASSWORD, WIRE, RAW, HOOK, account.callback_secret, webhook.secret()],
    )
