from django.core.validators import MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from campaigns.models.campaigns import Campaign


class Automation(models.Model):
    """When a campaign sends by itself, and what. The campaign has the audience and the status."""

    campaign = models.OneToOneField(
        Campaign, models.CASCADE, primary_key=True, related_name="automation"
    )
    # Both as the API has them.
    trigger = models.JSONField(_("trigger"))
    steps = models.JSONField(_("steps"))
    ends_on_reply = models.BooleanField(
        _("stop when the person answers"),
        default=False,
        help_text=_("Someone who answers a step gets none of the later ones."),
    )
    daily_limit = models.PositiveIntegerField(
        _("most messages a day"),
        validators=[MinValueValidator(1)],
        help_text=_("At this many, the automation pauses itself and tells you."),
    )
    # The `id`, `text` and `after` of each step in their order, then those of removed steps.
    known_steps = models.JSONField(default=list, db_default=[], editable=False)
    # What fell due before this may have gone out after the backup was made.
    restored_at = models.DateTimeField(null=True, editable=False)
    # Every time that the trigger gives up to this one has its `Occurrence`.
    done_until = models.DateTimeField(null=True, editable=False)
    # The trigger's next time, if it has one.
    due_at = models.DateTimeField(null=True, editable=False)

    class Meta:
        verbose_name = _("automation")
        verbose_name_plural = _("automations")

    def __str__(self) -> str:
        return self.campaign.name
