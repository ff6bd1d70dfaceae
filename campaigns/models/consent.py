from django.conf import settings
from django.db import models
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _


class Source(models.TextChoices):
    """Where a change of consent came from."""

    INBOUND = "inbound", _("A text from the person")
    GATEWAY = "gateway", _("A gateway's code")
    OPERATOR = "operator", _("An operator")
    IMPORT = "import", _("An imported file")
    LINK = "link", _("An opt-out link")
    LOOKUP = "lookup", _("A look-up")
    SIGN_UP = "sign_up", _("A sign-up page")


class Suppression(models.Model):
    """An address that is not sent to. It has no tie to a contact, and so outlives one."""

    class Kind(models.TextChoices):
        OPTED_OUT = "opted_out", _("Opted out")
        UNDELIVERABLE = "undeliverable", _("Undeliverable")
        PREMIUM_BARRED = "premium_barred", _("Barred from premium messages")
        NO_MARKETING = "no_marketing", _("Refuses direct marketing")

    address = models.CharField(_("number"), max_length=254, db_collation="C")
    kind = models.CharField(_("kind"), max_length=20, choices=Kind, default=Kind.OPTED_OUT)
    source = models.CharField(_("source"), max_length=20, choices=Source)
    note = models.TextField(_("note"), blank=True)
    created_at = models.DateTimeField(_("since"), db_default=Now(), editable=False)

    class Meta:
        verbose_name = _("number not to text")
        verbose_name_plural = _("numbers not to text")
        constraints = [models.UniqueConstraint(fields=["address", "kind"], name="suppressed_once")]

    def __str__(self) -> str:
        return self.address


class SandboxSuppression(models.Model):
    """A suppression that came by a sandbox account. Nobody real gave it, so only those heed it."""

    address = models.CharField(max_length=254, db_collation="C")
    kind = models.CharField(max_length=20, choices=Suppression.Kind)

    class Meta:
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(fields=["address", "kind"], name="suppressed_once_in_sandbox")
        ]

    def __str__(self) -> str:
        return self.address


class ConsentEvent(models.Model):
    """One line of an address's consent history."""

    class Action(models.TextChoices):
        SUPPRESSED = "suppressed", _("Put on “Do not text”")
        LIFTED = "lifted", _("Texts allowed again")
        JOINED = "joined", _("Joined a list")
        LEFT = "left", _("Left a list")

    address = models.CharField(_("number"), max_length=254, db_collation="C", db_index=True)
    action = models.CharField(_("what"), max_length=20, choices=Action)
    kind = models.CharField(_("kind"), max_length=20, choices=Suppression.Kind, blank=True)
    source = models.CharField(_("source"), max_length=20, choices=Source)
    note = models.TextField(_("note"), blank=True)
    # What a sign-up page showed the person.
    wording = models.TextField(_("agreed to"), blank=True, db_default="", default="")
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+"
    )
    at = models.DateTimeField(_("when"), db_default=Now())

    class Meta:
        verbose_name = _("consent event")
        verbose_name_plural = _("consent events")
        default_permissions = ()
        permissions = [
            ("export_person", _("Can export everything held about a person")),
            ("erase_person", _("Can erase a person")),
        ]

    def __str__(self) -> str:
        return self.get_action_display()
