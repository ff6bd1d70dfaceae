"""Pages that go on from a key, so that the last costs what the first does."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

from django.db.models import QuerySet
from pydantic import Field

from campaigns.api.schemas import Answer, Parameters

T = TypeVar("T")


class Paging(Parameters):
    cursor: str = Field(
        "", pattern="^[0-9]{0,18}$", description="The `next_cursor` of the page before."
    )
    limit: int = Field(100, ge=1, le=500)


class Page(Answer, Generic[T]):
    items: list[T]
    next_cursor: str | None


def page_of(
    rows: QuerySet[Any], paging: Paging, shown: Callable[[Any], object], order: str = "-id"
) -> dict[str, Any]:
    """`order` is a column of whole numbers that no two of the rows share."""
    key = order.removeprefix("-")
    if paging.cursor:
        rows = rows.filter(**{f"{key}__{'gt' if key == order else 'lt'}": int(paging.cursor)})
    found = list(rows.order_by(order)[: paging.limit + 1])
    items = found[: paging.limit]
    return {
        "items": list(map(shown, items)),
        "next_cursor": str(getattr(items[-1], key)) if len(found) > len(items) else None,
    }
