"""Telling a file's type from its bytes."""

import re
from typing import NamedTuple

from providers.sms import vcard

OFFICE = "application/vnd.openxmlformats-officedocument"
ZIP = rb"PK\x03\x04"


class FileType(NamedTuple):
    content_type: str
    extension: str


TEXT = FileType("text/plain", "txt")
UNKNOWN = FileType("application/octet-stream", "bin")
# The first that matches the start of the file.
SIGNATURES = {
    rb"\xff\xd8\xff": FileType("image/jpeg", "jpg"),
    rb"\x89PNG\r\n\x1a\n": FileType("image/png", "png"),
    rb"GIF8[79]a": FileType("image/gif", "gif"),
    rb"RIFF....WEBP": FileType("image/webp", "webp"),
    rb"RIFF....WAVE": FileType("audio/wav", "wav"),
    rb"#!AMR\n": FileType("audio/amr", "amr"),
    rb"ID3[\x02-\x04]|\xff[\xe2\xe3\xf2\xf3\xfa\xfb]": FileType("audio/mpeg", "mp3"),
    rb"....ftyp3g": FileType("video/3gpp", "3gp"),
    rb"....ftypM4A": FileType("audio/mp4", "m4a"),
    rb"....ftyp(?:iso|mp4|avc1|M4V)": FileType("video/mp4", "mp4"),
    rb"%PDF-": FileType("application/pdf", "pdf"),
    ZIP + rb".*word/document\.xml": FileType(f"{OFFICE}.wordprocessingml.document", "docx"),
    ZIP + rb".*xl/workbook\.xml": FileType(f"{OFFICE}.spreadsheetml.sheet", "xlsx"),
    ZIP + rb".*ppt/presentation\.xml": FileType(f"{OFFICE}.presentationml.presentation", "pptx"),
    ZIP: FileType("application/zip", "zip"),
    rb"(?:\xef\xbb\xbf)?(?i:BEGIN:VCARD)": FileType(vcard.CONTENT_TYPE, "vcf"),
    rb"(?:\xef\xbb\xbf)?(?i:BEGIN:VCALENDAR)": FileType("text/calendar", "ics"),
}
CONTROL = re.compile(rb"[\x00-\x08\x0e-\x1f]")


def sniff(data: bytes) -> FileType:
    """HTML, SVG and scripts are plain text here, so that nothing ever runs them."""
    for signature, file_type in SIGNATURES.items():
        if re.match(signature, data, re.DOTALL):
            return file_type
    return UNKNOWN if CONTROL.search(data) else TEXT
