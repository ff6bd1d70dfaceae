from django.db import models
from django.utils.translation import gettext_lazy as _

from campaigns.models.contacts import ContactList
from providers.models import Account


class Keyword(models.Model):
    """What happens when an inbound message starts with a word."""

    account = models.ForeignKey(
        Account, models.CASCADE, verbose_name=_("account"), related_name="keywords"
    )
    word = models.CharField(_("word"), max_length=50)
    reply = models.TextField(_("reply"), max_length=1000, blank=True)
    join_list = models.ForeignKey(
        ContactList,
        models.SET_NULL,
        verbose_name=_("add the sender to"),
        null=True,
        blank=True,
        related_name="+",
    )

    class Meta:
        verbose_name = _("keyword")
        verbose_name_plural = _("keywords")
        ordering = ["word"]

    def __str__(self) -> str:
        return self.word
