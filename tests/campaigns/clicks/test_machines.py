import pytest

from campaigns.clicks.machines import is_machine
from tests.campaigns.clicks.conftest import IPHONE

CHROME = "AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Mobile Safari/537.36"
PEOPLE = [
    IPHONE,
    IPHONE.replace("Version/18.6", "CriOS/140.0.7339.101"),
    IPHONE.replace("Version/18.6", "GSA/385.0.802777702"),
    f"Mozilla/5.0 (Linux; Android 10; K) {CHROME}",
    f"Mozilla/5.0 (Linux; Android 11; CUBOT KINGKONG 5 Pro) {CHROME}",
    f"Mozilla/5.0 (Linux; Android 14; SM-S918B Build/UP1A; wv) {CHROME}",
    f"Mozilla/5.0 (Linux; Android 14; SAMSUNG SM-S918B) SamsungBrowser/28.0 {CHROME}",
    "Mozilla/5.0 (Android 14; Mobile; rv:143.0) Gecko/143.0 Firefox/143.0",
    "Mozilla/5.0 (X11; Ubuntu; Linux x86_64; rv:143.0) Gecko/20100101 Firefox/143.0",
]
MACHINES = [
    "",
    " ",
    "Mozilla/5.0 (Macintosh; Intel Mac OS X 10_11_1) AppleWebKit/601.2.4 (KHTML, like Gecko) "
    "Version/9.0.1 Safari/601.2.4 facebookexternalhit/1.1 Facebot Twitterbot/1.0",
    "GoogleMessages",
    "GoogleMessages/20",
    f"Mozilla/5.0 (X11; Linux x86_64) {CHROME} Google-PageRenderer",
    "Google-Safety",
    "Barracuda Sentinel (EE)",
    "python-requests/2.32.3",
    "GoogleBot",
    "WhatsApp/2.23.20.0",
    "Dalvik/2.1.0 (Linux; U; Android 13; SM-S911B)",
    "com.apple.WebKit.Networking/8618 CFNetwork/1496 Darwin/23.5.0",
    "Mozilla/5.0 (X11; Ubuntu; Linux i686; rv:24.0) Gecko/20100101 Firefox/24.0",
]


def test_previews_and_scanners_are_told_from_browsers_by_their_agent():
    caught = [
        agent
        for agent in PEOPLE + MACHINES
        if is_machine({"REQUEST_METHOD": "GET", "HTTP_USER_AGENT": agent})
    ]
    assert caught == MACHINES


@pytest.mark.parametrize(
    "sign",
    [
        {"REQUEST_METHOD": "HEAD"},
        {"HTTP_SEC_PURPOSE": "prefetch;prerender"},
        {"HTTP_PURPOSE": "prefetch"},
        {"HTTP_X_PURPOSE": "preview"},
        {"HTTP_X_MOZ": "prefetch"},
    ],
)
def test_a_browser_that_only_looks_ahead_is_a_machine(sign):
    assert is_machine({"REQUEST_METHOD": "GET", "HTTP_USER_AGENT": IPHONE} | sign)
