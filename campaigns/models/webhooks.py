from django.db import models
from django.utils.translation import gettext_lazy as _


class Webhook(models.Model):
    """Another system's address, to which events are posted."""

    name = models.CharField(_("name"), max_length=100)
    url = models.CharField(_("address"), max_length=2000)

    class Meta:
        verbose_name = _("webhook")
        verbose_name_plural = _("webhooks")
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name
