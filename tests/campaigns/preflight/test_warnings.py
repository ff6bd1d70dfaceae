import re
from datetime import datetime, time, timedelta
from html import unescape
from zoneinfo import ZoneInfo

import pytest
from django.utils import timezone

from campaigns.accounts import health
from campaigns.admin.common.base import url_of
from campaigns.contacts import consent
from campaigns.keywords.languages import LANGUAGES
from campaigns.models import Campaign, Contact, Message
from campaigns.preflight import dry_run, reviewing
from campaigns.preflight.forecast import Forecast
from campaigns.preflight.warnings import countries, wording
from providers.internal.accounts import add_account
from providers.models import Account
from tests.support.desk import ANNE, KARI, OLA, Desk, numbers

LOGIN = {"endpoint": "http://127.0.0.1:9", "username": "u", "password": "secret"}
AMERICAN, FRENCH, FINN = "+12125550123", "+33612345678", "+358401234567"
OSLO = ZoneInfo("Europe/Oslo")


@pytest.fixture
def desk(db):
    """Nothing is committed, so no job runs."""
    return Desk()


@pytest.fixture
def account(db, settings):
    settings.PUBLIC_URL = settings.LINK_URL = "https://sms.example.com"
    return add_account("Main", "sendega", LOGIN, sender="2440")


def at(day, hour, minute=0):
    """In July 2098, whose 7th is a Monday. The 14th is a holiday in France."""
    return datetime(2098, 7, day, hour, minute, tzinfo=OSLO)


def warned(campaign, code):
    campaign.refresh_from_db()
    printed = Forecast(campaign, dry_run.run(campaign)).as_json()["warnings"]
    return [each["recipients"] for each in printed if each["code"] == code]


def press(client, campaign, label):
    page = client.get(url_of(campaign, "review"))
    key = re.search(rf'value="([^"]+)">{label}', page.text)[1]
    data = {"remedy": key, "shown": page.context["run"].fingerprint}
    return client.post(url_of(campaign, "remedy"), data, follow=True)


def test_texts_that_ask_for_a_reply_are_told_from_those_that_do_not():
    asking = """
        Text STOP to opt out|Reply YES to confirm|reply stop to end|Sale! STOP to end|Reply 1 or 2
        Questions? Just reply to this message|Txt STOP 2 quit|Svar JA for å bekrefte|Send STOPP
        Svar på denne meldingen|Svara NEJ om du inte kan|Svar NEJ hvis du ikke kan|Vastaa KYLLÄ
        Antworten Sie mit JA|Bitte mit JA antworten|Répondez « OUI » pour confirmer|Responde SÍ
        Envía BAJA para salir|Don't miss out, reply YES|Reply YES to win 1000 kr|Reply now
    """
    others = """
        Do not reply to this message|Text JOIN to 2440|Send STOPP til 2440|STOP au 36111
        We will text you|Stop by today|Ikke svar på denne meldingen|Ne pas répondre à ce SMS
        Bitte nicht auf diese SMS antworten|No responda a este mensaje|Älä vastaa tähän viestiin
        Send FREE gifts to friends|Your bus stop has moved|We send SMS|Send 2 for the price of 1
        Answer our survey at example.com/s|Reply to us at help@example.com|STOP numeroon 16100
    """
    asking, others = ([t.strip() for t in re.split(r"[|\n]", s.strip())] for s in (asking, others))
    assert [text for text in asking if not wording.asks_for_reply(text)] == []
    assert [text for text in others if wording.asks_for_reply(text)] == []
    assert set(wording.WORDING) == set(LANGUAGES) - {"any"}


@pytest.mark.parametrize(
    ("text", "choices", "expected"),
    [
        ("Sale", {}, [1]),
        ("Sale. Text STOP to end", {}, [1]),
        ("Sale. Text STOP to end", {"sender": "2440"}, []),
        ("Salg. Send STOPP til 2440", {}, []),
        ("Sale. Unsubscribe: example.com/leave", {}, []),
        ("Sale. Stop by at example.com/shop", {}, [1]),
        ("Sale {{opt_out_link}}", {}, []),
        ("Reply YES. {{opt_out_link}}", {}, [1]),
        ("Your parcel is here", {"is_service": True}, []),
        ("Reply YES to confirm", {"is_service": True}, [1]),
    ],
)
def test_people_need_a_way_out(desk, account, text, choices, expected):
    people = {KARI: {"opt_out_link": "example.com/k"}}
    assert warned(desk.draft(account, people, text, **choices), "no_way_out") == expected


def test_only_the_keyword_stop_with_a_number_is_a_way_out():
    ways = """
        Send STOPP til 2440|STOP au 36111|Sale! Stop sms au 36111.|Reply stop to 2440 to end
        Text "stop" to 60777|Soldes - stop 36111|Lähetä STOP numeroon 16100|BAJA al 22020
    """
    others = """
        Stop by at 1400|STOP BY AT 1400|Bus stop at 1200 Main St|Stop in to 100 stores
        One stop to 500 brands|Non-stop 100 hits|Meet at the bus stop at 1200
    """
    ways, others = ([t.strip() for t in re.split(r"[|\n]", s.strip())] for s in (ways, others))
    assert [text for text in ways if not wording.names_number_for_stop(text)] == []
    assert [text for text in others if wording.names_number_for_stop(text)] == []


def test_a_link_that_no_phone_can_open_is_no_remedy(desk, account, admin_client, settings):
    account.settings["endpoint"] = "https://gateway.invalid"
    account.save()
    settings.LINK_URL = "http://127.0.0.1:8000"

    page = admin_client.get(url_of(desk.draft(account), "review")).text

    assert "This is not marketing" in page
    assert "Add an opt-out link" not in page


def test_a_stop_is_no_way_out_if_the_gateway_cannot_call_us(desk, account, settings):
    campaign = desk.draft(account, sender="2440")
    account.settings["endpoint"] = "https://gateway.invalid"
    account.save()
    assert warned(campaign, "no_way_out") == []
    settings.PUBLIC_URL = "http://127.0.0.1:8000"
    assert warned(campaign, "no_way_out") == [1]


def test_a_provider_says_which_option_replaces_the_sender(desk, account, monkeypatch):
    intele = add_account("Other", "intele", LOGIN | {"username": "1", "gateway": "1933"})
    campaign = desk.draft(intele, options={"intele": {"reply_keyword": "ACME"}})
    assert warned(campaign, "no_way_out") == []
    monkeypatch.setattr(type(intele.provider), "reply_number_options", ())
    assert warned(campaign, "no_way_out") == [1]


def test_a_click_says_that_it_is_not_marketing(desk, account, admin_client):
    campaign = desk.draft(account)
    press(admin_client, campaign, "This is not marketing")

    assert warned(campaign, "no_way_out") == []
    assert (campaign.is_service, campaign.text) == (True, "Hello")


def test_a_click_gives_a_way_out(desk, account, admin_client):
    linked, numbered = desk.draft(account), desk.draft(account)
    press(admin_client, linked, "Add an opt-out link")
    press(admin_client, numbered, "Send from 2440")

    assert warned(linked, "no_way_out") == warned(numbered, "no_way_out") == []
    assert (linked.text, numbered.sender) == ("Hello\nAvmeld: {{opt_out_link}}", "2440")


@pytest.mark.parametrize(
    ("people", "choices", "expected"),
    [
        ([KARI, OLA], {"start_at": at(7, 2, 54)}, [2]),
        ([KARI], {"start_at": at(7, 2), "is_service": True}, [1]),
        ([KARI, AMERICAN], {"start_at": at(7, 10)}, [1]),
        ([KARI], {"start_at": at(7, 2), "opens": time(9), "closes": time(20)}, []),
        ([KARI], {"start_at": at(7, 12), "opens": time(22), "closes": time(23)}, [1]),
        ([KARI, OLA], {"start_at": at(7, 20)}, []),
        ([KARI, OLA], {"start_at": at(7, 20), "pace": 1}, [2]),
        ([KARI, OLA], {"start_at": at(7, 20), "pace": 1, "deadline": at(7, 21)}, []),
        ([KARI, FRENCH], {"start_at": at(13, 12)}, [1]),
        ([KARI, FRENCH], {"start_at": at(14, 12)}, [1]),
        ([FRENCH], {"start_at": at(15, 12)}, []),
        ([FRENCH], {"start_at": at(14, 12), "is_service": True}, []),
    ],
)
def test_quiet_hours_are_each_recipient_s_own(desk, account, people, choices, expected):
    assert warned(desk.draft(account, people, **choices), "quiet_hours") == expected


def test_sending_hours_mend_a_contact_s_own_night(desk, account, admin_client):
    campaign = desk.draft(account, [KARI, OLA], start_at=at(7, 16))
    Contact.objects.filter(phone=OLA).update(time_zone="Asia/Tokyo")
    assert warned(campaign, "quiet_hours") == [1]

    press(admin_client, campaign, "Send only 09:00")
    assert warned(campaign, "quiet_hours") == []
    assert (campaign.opens, campaign.closes, len(campaign.weekdays)) == (time(9), time(20), 6)


def test_a_country_s_rule_on_senders_is_mended_by_leaving_it_out(desk, account, admin_client):
    def affected(to, sender, **more):
        return warned(desk.draft(account, [to], sender=sender, **more), "sender_rules")

    assert affected(FRENCH, "+33612345679") == affected(FINN, "+358401234568") == [1]
    assert affected(FRENCH, "+33612345679", is_service=True) == affected(FRENCH, "Acme") == []
    assert affected(AMERICAN, "+12125550100") == []
    assert all(rule.source and rule.checked for rule in countries.SENDER_RULES)

    campaign = desk.draft(account, [KARI, OLA, AMERICAN])
    assert warned(campaign, "sender_rules") == [1]
    press(admin_client, campaign, "Leave out United States")
    assert (warned(campaign, "sender_rules"), campaign.countries) == ([], ["NO"])


def test_a_paused_account_promises_no_time_and_can_be_swapped(desk, account, admin_client):
    spare = add_account("Spare", "sendega", LOGIN, sender="Other")
    campaign = desk.draft(account, [KARI, OLA], sender="2440")
    assert warned(campaign, "account_trouble") == []
    health.pause(spare, "No credit.")
    assert warned(desk.draft([account, spare]), "account_trouble") == []
    assert warned(desk.draft([spare, account]), "account_trouble") == [1]
    health.resume(spare)
    health.pause(account, "No credit.")

    page = admin_client.get(url_of(campaign, "review")).text
    assert ("No credit." in page, "Under 1 min" in page) == (True, False)
    assert "Under 1 min" in press(admin_client, campaign, "Send by Spare").text
    assert warned(campaign, "account_trouble") == []
    assert (campaign.accounts(), campaign.sender) == ([spare], "Other")


def test_a_rehearsal_is_warned_of_and_is_no_repeat(desk, account, settings):
    settings.SANDBOX = True
    sandbox = add_account("Trial", "sendega", LOGIN)
    Account.objects.filter(pk=sandbox.pk).update(is_sandbox=True)
    sent = {"kind": "single", "text": "Hello", "status": "sent", "sent_at": timezone.now()}
    Message.objects.create(account=sandbox, address=KARI, **sent)

    trial = desk.draft(sandbox)
    assert warned(trial, "account_trouble") == warned(trial, "sent_recently") == [1]
    assert warned(desk.draft(account), "sent_recently") == []


def test_only_the_same_text_that_may_have_left_is_a_repeat(desk, account, admin_client):
    now, earlier, phones = timezone.now(), desk.draft(account), numbers(8)
    Campaign.objects.update(status="finished", finished_at=now)
    histories = [
        {"status": "delivered", "campaign": earlier},
        {"status": "unknown", "kind": "single"},
        {"status": "failed", "reason": "incomplete"},
        {"status": "failed", "reason": "invalid_number"},
        {"status": "cancelled", "campaign": earlier},
        {"status": "sent", "sent_at": now - timedelta(hours=25)},
        {"status": "sent", "text": "Hi Ola x.no/u/AAAAAAAAAA"},
    ]
    for phone, history in zip(phones, histories, strict=False):
        usual = {"text": "Hi Kari x.no/u/AAAAAAAAAA", "sent_at": now}
        Message.objects.create(account=account, address=phone, **usual | history)
    people = {phone: {"name": "Kari"} for phone in phones}
    campaign = desk.draft(account, people, "Hi {{name}} x.no/u/BBBBBBBBBB")
    assert warned(campaign, "sent_recently") == [3]

    page = press(admin_client, campaign, "Leave out those who got it")
    assert (warned(campaign, "sent_recently"), page.context["preflight"].recipients) == ([], 5)


def test_a_remedy_that_is_stale_or_would_spoil_the_draft_changes_nothing(
    desk, account, admin_client
):
    most = account.interface.limits.gsm_parts * 153
    campaign = desk.draft(account, text="x" * min(most, 4990))
    assert "Nothing was changed" in press(admin_client, campaign, "Add an opt-out link").text
    for data, answer in [
        ({"remedy": "from-2440", "shown": "old"}, "was edited"),
        ({"remedy": "from-666", "shown": reviewing.fingerprint(campaign)}, "no longer applies"),
    ]:
        assert answer in admin_client.post(url_of(campaign, "remedy"), data, follow=True).text
    assert Campaign.objects.values_list("text", "sender").get() == (campaign.text, "Acme")


def test_every_count_opens_exactly_its_people(desk, account, admin_client, monkeypatch):
    monkeypatch.setattr("campaigns.admin.send.review_people.PAGE_SIZE", 3)
    campaign = desk.draft(account, [KARI, OLA, ANNE, AMERICAN, FRENCH], start_at=at(7, 10))
    campaign.lists.add(desk.people([KARI]))
    consent.suppress(OLA, "opted_out", "operator")

    def listed(url):
        page = admin_client.get(url)
        after = page.context["next_after"]
        rest = listed(f"{url}{'&' if '?' in url else '?'}after={after}") if after else []
        return [row.address for row in page.context["rows"]] + rest

    review = admin_client.get(url_of(campaign, "review")).text
    links = re.findall(r'href="([^"]*/people/[^"]*)">(?:<\w+>)?(\d+)', review)
    found = {url.partition("?")[2]: listed(unescape(url)) for url, _count in links}
    assert [len(each) for each in found.values()] == [int(count) for _url, count in links]
    assert sorted(found[""]) == sorted([KARI, ANNE, AMERICAN, FRENCH])
    assert (found["left_out=opted_out"], found["left_out=repeated"]) == ([OLA], [KARI])
    assert found["warning=sender_rules-US"] == found["warning=quiet_hours"] == [AMERICAN]
    for query in ("after=x", "warning=gone", "left_out=%00"):
        assert admin_client.get(f"{url_of(campaign, 'people')}?{query}").status_code == 302
