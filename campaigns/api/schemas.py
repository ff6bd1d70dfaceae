"""What the resources' schemas are made of."""

import re
from collections.abc import Iterable, Sequence
from typing import Annotated, Any, TypeVar

from django.core.exceptions import ValidationError
from django.db.models import Model, QuerySet
from django.utils.translation import gettext as _
from phonenumbers import SUPPORTED_REGIONS
from pydantic import (
    AfterValidator,
    AwareDatetime,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    Strict,
    field_validator,
)

M = TypeVar("M", bound=Model)

# PostgreSQL stores neither NUL nor half a surrogate pair.
UNSTORABLE = re.compile("[\0\ud800-\udfff]")


class Parameters(BaseModel):
    """Of a query or a form, where everything arrives as text."""

    @field_validator("*", mode="before")
    @classmethod
    def _refuse_unstorable(cls, value: object) -> object:
        waiting = [value]
        while waiting:
            match waiting.pop():
                case str(text) if UNSTORABLE.search(text):
                    raise ValueError(_("Text cannot have NUL or half a surrogate pair."))
                case list(items):
                    waiting += items
                case dict(mapping):
                    waiting += [*mapping, *mapping.values()]
        return value


class Body(Parameters):
    model_config = ConfigDict(extra="forbid", strict=True)

    def given(self) -> dict[str, Any]:
        return self.model_dump(exclude_unset=True)


class Answer(BaseModel):
    model_config = ConfigDict(from_attributes=True)


class Error(Answer):
    code: str
    message: str
    field: str | None


class Errors(Answer):
    errors: list[Error]


def optional() -> Any:
    """The default of a field that may be left out, but may not be null."""
    return Field(default_factory=lambda: None)


def one_of(choices: Iterable[str]) -> Any:
    """For `Annotated[str, …]`. As enums, the models' several `Status` would share one name."""
    values = list(choices)
    return Field(pattern=f"^({'|'.join(values)})$", json_schema_extra={"enum": [*values]})


def _written_out(value: object) -> object:
    if not (isinstance(value, str) and re.match(r"2\d{3}-", value)):
        raise ValueError(_("Write a time like 2030-12-31T09:00:00+01:00."))
    return value


def _known_country(code: str) -> str:
    if code not in SUPPORTED_REGIONS:
        raise ValueError(_("Give a country as two capitals, like NO."))
    return code


Country = Annotated[str, AfterValidator(_known_country), Field(examples=["NO"])]
Name = Annotated[str, Field(min_length=1, max_length=100)]
Id = Annotated[int, Field(ge=1, lt=10**15)]
Amount = Annotated[str, Field(pattern=r"^[0-9]{1,15}(\.[0-9]{1,2})?$", examples=["12.50"])]
Moment = Annotated[AwareDatetime, Strict(False), BeforeValidator(_written_out)]


def chosen(rows: QuerySet[M], ids: Sequence[int], field: str) -> list[M]:
    """The rows that a field of the request names, in its order."""
    found = rows.in_bulk(ids)
    for pk in ids:
        if pk not in found:
            names = {"thing": rows.model._meta.verbose_name, "id": pk}
            raise ValidationError({field: _("There is no %(thing)s %(id)d to choose.") % names})
    return [found[pk] for pk in ids]
