"""The link behind `{{opt_out_link}}`: making it, reading it, and what it does."""

import hashlib
from dataclasses import dataclass

from cryptography.hazmat.primitives.ciphers.aead import AESSIV
from django.db import transaction
from django.db.models import QuerySet

from campaigns.contacts import consent
from campaigns.content.personal_links import ALPHABET, LENGTH, SAMPLE, Coder, Kind, PersonalLink
from campaigns.content.placeholders import OPT_OUT_KEY, Url
from campaigns.models import OptOutLink, Suppression
from campaigns.models.consent import Source
from providers.models import Account

PATH = "/u/"
OPTED_OUT = Suppression.Kind.OPTED_OUT

STORE = """
    INSERT INTO campaigns_optoutlink (code, address, sender, is_sandbox)
    SELECT * FROM json_to_recordset(%(opt_outs)s::json) AS given (
        code text, address text, sender text, is_sandbox boolean
    )
    ON CONFLICT DO NOTHING
"""
KIND = Kind(PATH, (STORE,), "opt_outs")


def link(coder: Coder, address: str, sender: str, *, is_sandbox: bool) -> PersonalLink:
    """Always the same for the same address and sender."""
    code = coder.code("opt-out link", is_sandbox, address, sender)
    row = {"code": code, "address": address, "sender": sender, "is_sandbox": is_sandbox}
    return PersonalLink(KIND, OPT_OUT_KEY, Url(KIND.url(code)), row)


def sample() -> PersonalLink:
    """For previews, where an operator could open it."""
    return PersonalLink(KIND, OPT_OUT_KEY, Url(KIND.url(SAMPLE)), {})


@dataclass(frozen=True)
class Holder:
    """The person who was sent a link."""

    address: str
    sender: str
    sandbox: Account | None  # if the link is from the sandbox, and so holds only there

    def has_opted_out(self) -> bool:
        if self.sandbox:
            return consent.has_opted_out(self.address, self.sandbox)
        return self._opt_outs().exists()

    def can_undo(self) -> bool:
        """A link may be passed on, so it does not overrule a STOP or an operator."""
        if self.sandbox:
            return self.has_opted_out() and not self._opt_outs().exists()
        return self._opt_outs().filter(source=Source.LINK).exists()

    def opt_out(self) -> None:
        if self.sandbox:
            consent.suppress_by(self.sandbox, self.address, OPTED_OUT, Source.LINK)
        else:
            consent.suppress(self.address, OPTED_OUT, Source.LINK)

    @transaction.atomic
    def undo(self) -> None:
        if self.sandbox:
            consent.lift_by(self.sandbox, self.address, OPTED_OUT, Source.LINK)
        elif self._opt_outs().filter(source=Source.LINK).select_for_update():
            consent.lift(self.address, OPTED_OUT, Source.LINK)

    def _opt_outs(self) -> QuerySet[Suppression]:
        return consent.opt_outs().filter(address=self.address)


def holder_of(code: str) -> Holder | None:
    if len(code) != LENGTH or not set(code) <= set(ALPHABET):
        return None
    row = OptOutLink.objects.filter(code__in=[code, _hashed(code)]).first()
    if row is None:
        return None
    sandbox = Account.objects.filter(is_sandbox=True).first() if row.is_sandbox else None
    if row.is_sandbox and not sandbox:
        return None
    if row.locked_address is None:
        return Holder(row.address, row.sender, sandbox)
    address = _cipher(code).decrypt(bytes(row.locked_address), None).decode()
    return Holder(address, row.sender, sandbox)


def erase(links: QuerySet[OptOutLink]) -> None:
    """Keep neither code nor address, but let whoever still has the code opt out with it."""
    locked = [
        OptOutLink(
            code=_hashed(link.code),
            locked_address=_cipher(link.code).encrypt(link.address.encode(), None),
            sender=link.sender,
            is_sandbox=link.is_sandbox,
        )
        for link in links
    ]
    links.delete()
    OptOutLink.objects.bulk_create(locked, ignore_conflicts=True)


def _hashed(code: str) -> str:
    return hashlib.sha256(f"find {code}".encode()).hexdigest()


def _cipher(code: str) -> AESSIV:
    return AESSIV(hashlib.sha256(f"open {code}".encode()).digest())
