from collections.abc import Iterable

from django.db.models import Model
from django.http import HttpRequest, StreamingHttpResponse
from django.utils.text import slugify
from django_stubs_ext import StrOrPromise

from campaigns.base.requests import user_of
from campaigns.base.tables import Row, download
from campaigns.monitoring import audit

# At four bytes a character, this still fits a file system's 255 bytes.
LONGEST_NAME = 55


def exported(
    request: HttpRequest,
    subject: Model | StrOrPromise,
    file_format: str,
    header: Row,
    rows: Iterable[Row],
    detail: StrOrPromise = "",
    *,
    of: Model | None = None,
) -> StreamingHttpResponse:
    """A file named after the subject, and a line in the audit trail.

    Where the rows are all `of` one thing, such as a campaign, both name that first.
    """
    name = str(subject)
    if of:
        name = f"{slugify(str(of), allow_unicode=True)[:LONGEST_NAME]} {subject}"
        subject, detail = of, "; ".join(str(each) for each in (subject, detail) if each)
    response = download(name, file_format, header, rows)
    audit.record(audit.Action.EXPORTED, user_of(request), subject, detail)
    return response
