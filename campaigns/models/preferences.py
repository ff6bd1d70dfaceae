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
