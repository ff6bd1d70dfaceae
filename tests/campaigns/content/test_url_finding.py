import re

import pytest

from campaigns.content import tracked_links, url_finding, urls
from campaigns.content.placeholders import Template


def found(text):
    return [each.written for each in tracked_links.shortened(Template(text)).addresses]


@pytest.mark.parametrize(
    "url",
    [
        "https://example.com",
        "HTTP://Example.com:8080/A?b=1&c=%20#d",
        "www.example.com",
        "example.com:8080",
        "www.example.com:8443?a=1",
        "example.com/sale/",
        "example.co.uk",
        "1881.no/x",
        "acme.shop/a?to=kari@example.com",
        "https://en.wikipedia.org/wiki/Oslo_(city)",
        "bøker.no/blåbær",
        "пример.рф/скидки",
        "https://example.in/हिन्दी",
        "example.fr/l’été",
        "https://example.com/?next=https://other.com/x",
        "https://example.com/{{id}}?n={{name|a b.}}",
        "example.com?id={{id}}",
        "example.com/Report.PDF",
        "example.com/Kari.Nordmann",
        "https://Shop.Example.Com",
        "www.example.co.Uk",
        "https://wiki.dev.internal",
        "https://m.www.example.com/my.www.zip",
        "https://web.archive.org/web/2020/https://example.com/a",
        "https://example.com/@59.9,10.7,15z/v1...v2?a[]=1",
        "https://youtu.be/a-b_",
        "https://ja.wikipedia.org/wiki/東京タワー",
        "example.jp/2024年/Tシャツ/ab商品.html",
        "https://東京tower.jp",
        "उदाहरण.भारत/a",
    ],
)
def test_a_url_is_found_without_the_punctuation_around_it(url):
    around = ["@", "See @.", "@, and", "@!", "@?!", "(@).", "[@]", "“@”", "„@“", "«@»", "'@'"]
    around += ['"@"', "「@」", "‘@’", "@…", "@。好", "Here:@\nBye", "🎉@🎉", "❤️@", "<@>", "So...@"]
    for text in around:
        assert found(text.replace("@", url)) == [url], text


@pytest.mark.parametrize(
    "text",
    [
        "kari@example.com or www.post.no@mail.example.com or {{name}}@example.com",
        "Only 9.99/month, 99.kr/stk, kr.49,90 inkl.mva/uke, e.g. 10 a.m/p.m",
        "Big sale.Now on. Closed.No entry. See report.pdf",
        "Come in.it is free. Pay at till.no cash",
        "10.50 or 10.50/kg, 199 kr.pr/mnd, kari.de.co'neil@example.com",
        "https://example.com-{{x}} https://example.com.A{{x}} {{x}}.www.example.com",
        "ftp://example.com/a",
        "https://{{host}}/a?next=example.com/b",
        "https://{{shop}}.example.com/a {{shop}}.example.com/a www.{{shop}}.com",
        "https://example.com{{path}} https://example.com.{{x}}/a example.com{{x}}",
        "https://example.com:{{port}}/a https://example.com@{{x}}/ https://{{x}}@example.com/",
        "example.com:{{port}}/a",
        "{{link|https://example.com}}",
        "{{opt_out_link}} http://127.0.0.1:8000/u/Abcdefgh23",
    ],
)
def test_what_is_no_url_or_has_no_fixed_host_is_left_alone(text):
    assert found(text) == []


@pytest.mark.parametrize(
    "marked",
    [
        "<example.com/book>.Reply STOP",
        "<https://example.com/book>.Reply STOP to end",
        "<HTTPS://EXAMPLE.COM/BOOK>.REPLY STOP",
        "<example.com/{{id}}>,reply with YES",
        "<example.com/a?b=1>!Svar STOPP",
        "<example.com/a/>.Txt STOP to 2440",
        "<example.com/a>.STOP au 36111",
        "<example.com/Report.PDF> FREE <example.com/notes.txt> STOP <a.no/Mail.Reply> now",
        "<example.com>.Welcome <https://example.com>.Book now <www.example.no>.Se mer",
        "<www.example.com>-the best <https://example.com>:10% off",
        "<example.com/a>...and <example.com/b>(see you)",
        "_<example.com/a>_ ~<example.com/b>~ _<https://example.com>_",
        "<example.com/a>1️⃣ <example.com/b>ℹ️ <example.com>² <example.com/c>\ufe0f",
        "请访问<example.com/sale>了解详情，或<www.example.com>了解",
        "{{name}}您好<example.com/{{id}}>查看 <https://example.com>或<b.com/x>",
        "詳しくは<https://example.com/sale>をご覧ください",
        "<www.example.co.kr>에서 ดูที่<www.example.com>ครับ",
        "زوروا<www.example.com>، و<example.com/a>؟",
        "Ring 22334455.<www.example.com> Visit<https://example.com>",
        "<https://a.no><https://b.no> <a.no/x><https://b.no/y> https://<https://c.no>",
        "<aa.com>:10% <bb.com>:9.99 <cc.com>:10:30 <dd.com>:10am",
        "<example.com>:22334455 <https://example.com>:22334455",
        "<https://example.com/wiki/iPhone手机>",
        "See <https://example.com/wiki/iPhone手机>. Or (<https://a.no/?q=ab手机>) now",
        "请看 <https://example.com/wiki/iPhone手机> 了解详情",
        "See <https://example.com/compare/main...develop>, <https://a.no/main...develop>",
        "请访问<https://example.com/sale>了解详情 回T退订",
        "详情 <https://example.com/sale>了解详情，回T退订",
        "詳しくは <https://example.com/sale>をご覧ください",
        "내용은 <https://example.com/sale>에서 또는 <https://example.com/wiki/LG전자> 확인",
        "<a.no/x>,<b.no/y> <www.a.no>.<www.b.no>",
    ],
)
def test_words_that_touch_an_address_are_not_taken_into_it(marked):
    assert found(re.sub("[<>]", "", marked)) == re.findall("<(.*?)>", marked)


@pytest.mark.parametrize(
    ("text", "sent"),
    [
        ("a.no/x and a.no/x, «b.no/y».", "L and L, «L»."),
        ("https://a.no,https://b.no", "L, L"),
        ("https://a.no/x,https://b.no/y", "L, L"),
        ("Read more.https://a.no/x", "Read more.L"),
        ("a.no/book.Reply STOP", "L. Reply STOP"),
        ("(a.no/x)now", "(L) now"),
        ("www.a.no's {{name}}", "L' s K&M"),
    ],
)
def test_a_short_link_does_not_run_into_the_next_word(text, sent):
    template, addresses = tracked_links.shortened(Template(text))
    values = {each.placeholder: "L" for each in addresses}
    assert template.render(values | {"name": "K&M"}) == sent


@pytest.mark.parametrize(
    ("written", "target"),
    [
        ("Bøker.no/blå", "https://xn--bker-gra.no/bl%C3%A5?utm_medium=sms+%26+co"),
        ("HTTP://a.no/?b=%2f&c#d?e", "http://a.no/?b=%2f&c&utm_medium=sms+%26+co#d?e"),
        ("a.no/?UTM_medium=own", "https://a.no/?UTM_medium=own"),
        ("a.no/{{id}}/{{x|y}}?utm_medium", "https://a.no/%2F%2Fb.no%3F%0A/y?utm_medium"),
    ],
)
def test_the_target_is_filled_encoded_and_tagged(written, target):
    assert urls.complete(written, {"id": "//b.no?\n"}, {"utm_medium": "sms & co"}) == target


def test_a_last_word_that_could_be_prose_is_pointed_out():
    ends = ["book.Welcome", "book...and", "book.pdf"]
    assert [url_finding.doubtful_word(f"https://a.no/{e}") for e in ends] == ["Welcome", "and", ""]
