from decimal import Decimal

from django.core.validators import MinValueValidator
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from campaigns.models.contacts import ContactList
from campaigns.models.webhooks import Webhook
from providers.models import Account


class Keyword(models.Model):
    """What happens when an inbound message starts with a word."""

    account = models.ForeignKey(
        Account, models.CASCADE, verbose_name=_("account"), related_name="keywords"
    )
    word = models.CharField(
        _("word"),
        max_length=50,
        help_text=_("What people start their text with, like JOIN. Capitals do not matter."),
    )
    aliases = models.CharField(
        _("other spellings"),
        max_length=500,
        blank=True,
        help_text=_("Words that do the same, with commas between: JION, SUBSCRIBE."),
    )
    second_word = models.CharField(
        _("second word"),
        max_length=50,
        blank=True,
        help_text=_("With SPORT here, the keyword NEWS is only for texts that start NEWS SPORT."),
    )
    short_code = models.CharField(
        _("short code"),
        max_length=20,
        blank=True,
        help_text=_("Only texts to this number. Leave empty for all of the account's numbers."),
    )
    starts_at = models.DateTimeField(_("active from"), null=True, blank=True)
    ends_at = models.DateTimeField(_("active until"), null=True, blank=True)

    reply = models.TextField(
        _("reply"),
        max_length=1000,
        blank=True,
        help_text=_("{{name|friend}} becomes the sender's name, or “friend” if you have none."),
    )
    price = models.DecimalField(
        _("price of the reply"),
        max_digits=8,
        decimal_places=2,
        null=True,
        blank=True,
        validators=[MinValueValidator(Decimal("0.01"))],
        help_text=_("Charged to the sender's phone bill, VAT included. Leave empty for no charge."),
    )
    currency = models.CharField(_("currency"), max_length=3, blank=True)
    # For a reply with a price. By provider key, what has been chosen in its options form.
    options = models.JSONField(default=dict, blank=True)
    join_list = models.ForeignKey(
        ContactList,
        models.SET_NULL,
        verbose_name=_("add the sender to"),
        null=True,
        blank=True,
        related_name="+",
    )
    leave_list = models.ForeignKey(
        ContactList,
        models.SET_NULL,
        verbose_name=_("take the sender off"),
        null=True,
        blank=True,
        related_name="+",
    )
    question = models.TextField(
        _("ask first"),
        max_length=1000,
        blank=True,
        help_text=_(
            "Like “Reply YES to join”. The keyword then does nothing more until the sender "
            "answers YES, within a day."
        ),
    )
    store_field = models.CharField(
        _("save the rest of the text in the field"),
        max_length=50,
        blank=True,
        help_text=_("With “name” here, the text JOIN Kari saves Kari as the sender's name."),
    )
    choices = models.CharField(
        _("choices to vote for"),
        max_length=1000,
        blank=True,
        help_text=_(
            "With commas between: Red, Green, Blue. People text the keyword and their choice. "
            "Each number has one vote, and its latest counts."
        ),
    )
    hint = models.TextField(
        _("reply when the rest is missing or wrong"),
        max_length=1000,
        blank=True,
        help_text=_("Like “Text VOTE and then Red, Green or Blue”."),
    )
    webhook = models.ForeignKey(
        Webhook,
        models.SET_NULL,
        verbose_name=_("forward to"),
        null=True,
        blank=True,
        related_name="keywords",
        help_text=_("Pass each text on to another system."),
    )

    class Meta:
        verbose_name = _("keyword")
        verbose_name_plural = _("keywords")
        ordering = ["word", "second_word"]

    def __str__(self) -> str:
        return f"{self.word} {self.second_word}".strip()


class Vote(models.Model):
    keyword = models.ForeignKey(Keyword, models.CASCADE, related_name="votes")
    address = models.CharField(max_length=254, db_collation="C")
    choice = models.TextField()
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        verbose_name = _("vote")
        verbose_name_plural = _("votes")
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["address", "keyword"], name="one_vote")]

    def __str__(self) -> str:
        return self.choice


class DefaultReply(models.Model):
    """An account's answer to a text that matches nothing."""

    account = models.OneToOneField(Account, models.CASCADE, related_name="+")
    text = models.TextField()

    class Meta:
        verbose_name = _("default reply")
        verbose_name_plural = _("default replies")
        default_permissions = ()

    def __str__(self) -> str:
        return self.text
