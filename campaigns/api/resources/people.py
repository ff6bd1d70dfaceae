"""Both take the number in the body, since addresses end up in the logs of proxies."""

from datetime import datetime
from typing import Any

from django.http import HttpRequest, JsonResponse
from pydantic import ConfigDict, Field

from campaigns.api.operations import operation
from campaigns.api.schemas import Answer, Body
from campaigns.base.requests import user_of
from campaigns.base.validation import about
from campaigns.privacy.erasing import erase
from campaigns.privacy.exporting import everything_about
from campaigns.privacy.person import Person


class Who(Body):
    phone: str = Field(
        max_length=254,
        description="A number in any spelling, or an e-mail address. It need not be a contact's.",
        examples=["+4740612345"],
    )

    def person(self) -> Person:
        with about("phone"):
            return Person.written(self.phone)


class Erasure(Who):
    opt_out: bool = Field(False, description="Also keep the bare number, as opted out.")


class Erased(Answer):
    found: dict[str, int] = Field(
        description="How many records each place had about the person.",
        examples=[{"contact": 1, "messages": 12, "inbound_messages": 2}],
    )


class PersonalData(Answer):
    """Also has a list of records for each place, such as `contact` and `messages`."""

    model_config = ConfigDict(extra="allow")

    number: str = Field(description="Whom it is about.", examples=["+4740612345"])
    exported_at: datetime = Field(
        description="When it was read.", examples=["2030-12-31T09:00:00Z"]
    )


@operation("POST /people/export", "campaigns.export_person", {200: PersonalData})
def export_person(request: HttpRequest, body: Who) -> Any:
    """Everything that is held about a person. The audit trail records that it was read."""
    return JsonResponse(everything_about(body.person(), user_of(request)))


@operation("POST /people/erase", "campaigns.erase_person", {200: Erased})
def erase_person(request: HttpRequest, body: Erasure) -> Any:
    """Cannot be undone, and is safe to repeat. An opt-out still holds afterwards."""
    return {"found": erase(body.person(), opt_out=body.opt_out, user=user_of(request))}
