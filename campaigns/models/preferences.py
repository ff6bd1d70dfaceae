from django.core.validators import MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _


class Preferences(models.Model):
    """The installation's one row of choices that an administrator makes in the browser."""

    log_days = models.PositiveSmallIntegerField(
        _("days to keep the wire log"),
        default=14,
        validators=[MinValueValidator(1)],
        help_text=_("Requests, replies and callbacks. Messages and their statuses stay."),
    )
    text_days = models.PositiveSmallIntegerField(
        _("days to keep message texts"),
        null=True,
        blank=True,
        validators=[MinValueValidator(1)],
        help_text=_(
            "Older texts, sent and received, are removed for good within an hour. "
            "Numbers, statuses and totals stay. Leave empty to keep all texts."
        ),
    )
    rejected_row_days = models.PositiveSmallIntegerField(
        _("days to keep rejected rows"),
        default=90,
        validators=[MinValueValidator(1)],
        help_text=_("The rows that an import could not use."),
    )

    class Meta:
        verbose_name = _("preferences")
        verbose_name_plural = _("preferences")
        default_permissions = ("change",)
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_row")]

    def __str__(self) -> str:
        return str(_("Preferences"))

    @classmethod
    def load(cls) -> "Preferences":
        return cls.objects.filter(pk=1).first() or cls(pk=1)
