from django.db import models
from django.db.models.functions import Lower, Now
from django.utils.translation import gettext_lazy as _


class Segment(models.Model):
    """A saved audience: whoever meets its rules at the time."""

    name = models.CharField(_("name"), max_length=100)
    # As the API has them.
    rules = models.JSONField(_("rules"), default=list, blank=True)
    created_at = models.DateTimeField(_("created"), db_default=Now(), editable=False)

    class Meta:
        verbose_name = _("segment")
        verbose_name_plural = _("segments")
        ordering = ["name"]
        constraints = [
            models.UniqueConstraint(
                Lower("name"),
                name="segment_name_is_unique",
                violation_error_message=_("There is already a segment with this name."),
            )
        ]

    def __str__(self) -> str:
        return self.name
