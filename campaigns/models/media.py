from uuid import uuid4

from django.db import models
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _

FOLDER = "media"


def upload_path(instance: models.Model, filename: str) -> str:
    return f"{FOLDER}/{uuid4().hex}"


class Media(models.Model):
    """A file in an MMS or an e-mail. It never changes, so campaigns can share it."""

    file = models.FileField(_("file"), upload_to=upload_path)
    # Plain ASCII, with the extension of its type.
    name = models.CharField(_("name"), max_length=60)
    # As its bytes show, whatever its sender said.
    content_type = models.CharField(_("type"), max_length=100)
    size = models.PositiveIntegerField(_("size"))
    # None for an operator's upload, to which `Campaign.content` refers by id.
    inbound = models.ForeignKey(
        "InboundMessage", models.CASCADE, null=True, blank=True, related_name="files"
    )
    created_at = models.DateTimeField(_("created"), db_default=Now(), editable=False)

    class Meta:
        verbose_name = _("file")
        verbose_name_plural = _("files")
        default_permissions = ()

    def __str__(self) -> str:
        return self.name

    @property
    def is_image(self) -> bool:
        return self.content_type in ("image/jpeg", "image/png", "image/gif", "image/webp")

    def read(self) -> bytes:
        with self.file.storage.open(self.file.name) as file:
            data: bytes = file.read()
        return data


class UnsubscribeKey(models.Model):
    """One row. It is not derived from SECRET_KEY, since links in old e-mails must outlive that."""

    key = models.BinaryField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return "unsubscribe key"
