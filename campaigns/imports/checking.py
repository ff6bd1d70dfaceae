"""What importing a draft would do, worked out from the whole file. Nothing is changed or locked."""

from typing import IO, Any

from django.core.exceptions import ValidationError
from django.db import transaction

from campaigns.imports import staging
from campaigns.imports.files.opening import open_file
from campaigns.imports.loading import BATCH_ROWS
from campaigns.imports.scanning import Scan
from campaigns.models import ContactImport


def check(record: ContactImport, file: IO[bytes], country_hint: str) -> dict[str, Any]:
    """The counts are left on `record`, which is not saved."""
    try:
        with transaction.atomic(), open_file(file, record) as table:
            scan = Scan(table, record, country_hint)
            for _rejected in scan.run(BATCH_ROWS):
                pass
            if scan.joining:
                record.created = staging.count_new()
                record.updated = scan.joining - record.created
            joiners = 0
            if scan.joining and scan.contact_list:
                joiners = staging.count_joiners(scan.contact_list.pk)
            staging.end()
    except ValidationError as error:
        return unanswered(error)
    return {
        **{name: getattr(record, name) for name in ContactImport.COUNTS},
        "joiners": joiners,
        "conflicting_rows": record.conflicting_rows,
        "rejected_by_reason": [
            {
                "kind": kind,
                "count": count,
                "row": scan.examples[kind].row,
                "example": scan.examples[kind].reason,
            }
            for kind, count in scan.reasons.most_common()
        ],
        "needs_country": bool(scan.without_country),
        "consent": [column.summary() for column in scan.consent],
        "in_doubt": [column.index + 1 for column in scan.doubts],
        **_asking(scan.question()),
    }


def unanswered(question: ValidationError) -> dict[str, Any]:
    """The result for a file that could not be read to its end."""
    return {
        **dict.fromkeys(ContactImport.COUNTS, 0),
        "conflicting_rows": [],
        "rejected_by_reason": [],
        "needs_country": False,
        "consent": [],
        **_asking(question),
    }


def _asking(question: ValidationError | None) -> dict[str, str]:
    return {
        "question": " ".join(question.messages) if question else "",
        "question_code": getattr(question, "code", None) or "",
    }
