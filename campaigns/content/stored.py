"""From a campaign's stored content to what each recipient gets."""

from collections.abc import Callable, Mapping
from datetime import datetime
from typing import Any

from django.utils.html import format_html
from django.utils.translation import gettext as _

from campaigns.content import attachments, media, unsubscribing
from campaigns.content.personal_links import SAMPLE
from campaigns.content.placeholders import Template
from providers.content import (
    Binary,
    Capability,
    Content,
    Email,
    Flash,
    Mms,
    Replacing,
    Silent,
    VCard,
    WapPush,
)

Stored = Mapping[str, Any]
Values = Mapping[str, str]
# Takes the text and a recipient's field values, and gives the text and the content to send. It
# may raise `MissingField`.
Maker = Callable[[Template | str, Values], tuple[str, Content]]

# In the content of a test, the field values of the contact whose message it imitates.
BORROWED = "borrowed_values"
# Among a recipient's values, marks a preview. No field's key has a space.
IS_PREVIEW = "is preview"


def maker(stored: Stored, send_at: datetime | None = None, *, by_sandbox: bool = False) -> Maker:
    """`send_at` is when a gateway that holds the message will need its files."""
    if stored["kind"] == Capability.EMAIL:
        return _email_maker(stored, send_at, by_sandbox)
    content, borrowed = _content_maker(stored, send_at), stored.get(BORROWED, {})
    return lambda text, values: (text_of(text, values), content({**values, **borrowed}))


def text_of(text: Template | str, values: Values) -> str:
    return text if isinstance(text, str) else text.render(values)


def _content_maker(stored: Stored, send_at: datetime | None) -> Callable[[Values], Content]:
    match stored["kind"]:
        case Capability.FLASH:
            return lambda values: Flash()
        case Capability.SILENT:
            return lambda values: Silent()
        case Capability.REPLACING:
            return lambda values: Replacing(stored.get("slot", 1))
        case Capability.BINARY:
            data, header = (bytes.fromhex(stored.get(name, "")) for name in ("data", "header"))
            dcs, pid = int(stored.get("dcs", "04"), 16), int(stored.get("pid", "00"), 16)
            return lambda values: Binary(data, header, dcs, pid)
        case Capability.WAP_PUSH:
            url = Template(stored["url"])
            return lambda values: WapPush(_line(url, values))
        case Capability.VCARD:
            names = ("name", "phone", "email", "organisation", "url")
            card = {name: Template(stored.get(name, "")) for name in names}
            return lambda values: VCard(**{key: _line(each, values) for key, each in card.items()})
        case Capability.MMS:
            subject, ids = Template(stored["subject"]), stored.get("attachments", [])
            token = attachments.pass_for(ids, send_at)
            files = attachments.attached(media.in_order(ids), token)
            smil_url = attachments.url(token, attachments.SMIL_NAME) if files else ""
            return lambda values: Mms(_line(subject, values), files, smil_url)
    raise ValueError(stored["kind"])


def _email_maker(stored: Stored, send_at: datetime | None, by_sandbox: bool) -> Maker:
    subject, html = Template(stored["subject"]), Template(stored.get("html", ""), is_html=True)
    ids = stored.get("attachments", [])
    files = attachments.attached(media.in_order(ids), attachments.pass_for(ids, send_at))
    label = stored.get("unsubscribe_label") or _("Unsubscribe")
    link_of, sample = unsubscribing.link_maker(by_sandbox), unsubscribing.url_of(SAMPLE)

    def make(text: Template | str, values: Values) -> tuple[str, Content]:
        link = sample if IS_PREVIEW in values else link_of(values["email"])
        values = {**values, **stored.get(BORROWED, {})}
        page = html.render(values)
        email = Email(
            _line(subject, values),
            stored["from_address"],
            page and _ending_with(page, format_html('<p><a href="{}">{}</a></p>', link, label)),
            stored.get("reply_address", ""),
            attachments=files,
        )
        return f"{text_of(text, values)}\n\n{label}: {link}", email

    return make


def _line(template: Template, values: Values) -> str:
    return " ".join(template.render(values).split())


def _ending_with(page: str, footer: str) -> str:
    end = max(page.rfind("</body"), page.rfind("</BODY"))
    return f"{page}{footer}" if end < 0 else f"{page[:end]}{footer}{page[end:]}"
