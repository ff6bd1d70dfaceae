from collections.abc import Iterable

from django.db.models import Model
from django.http import HttpRequest, StreamingHttpResponse
from django_stubs_ext import StrOrPromise

from campaigns import audit
from campaigns.admin.base import user_of
from campaigns.reporting.tables import Row, download


def exported(
    request: HttpRequest,
    subject: Model | StrOrPromise,
    file_format: str,
    header: Row,
    rows: Iterable[Row],
    detail: StrOrPromise = "",
) -> StreamingHttpResponse:
    """A file named after the subject, and a line in the audit trail."""
    response = download(str(subject), file_format, header, rows)
    audit.record(audit.Action.EXPORTED, user_of(request), subject, detail)
    return response
