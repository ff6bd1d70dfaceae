from django.conf import settings
from django.db import models
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _


class AuditEvent(models.Model):
    """Who did what. It names things as they were called then, and so outlives them."""

    class Action(models.TextChoices):
        SENT = "sent", _("Sent")
        CONTROLLED = "controlled", _("Changed a started campaign or a message")
        APPROVED = "approved", _("Approved")
        REFUNDED = "refunded", _("Refunded")
        IMPORTED = "imported", _("Imported")
        CONTACTS = "contacts", _("Changed several contacts")
        EXPORTED = "exported", _("Exported")
        LOOKED_UP = "looked_up", _("Looked up numbers")
        ERASED = "erased", _("Erased a person")
        LIFTED = "lifted", _("Allowed texts again")
        ACCOUNT = "account", _("Changed an account")
        ACCESS = "access", _("Changed access")
        ROLE = "role", _("Got a role from single sign-on")
        INVITED = "invited", _("Invitation")
        PASSWORD_RESET = "password_reset", _("Password reset")
        ASKED_FOR_CODE = "asked_for_code", _("Was asked for the second factor")
        LOGGED_IN = "logged_in", _("Logged in")
        LOGIN_FAILED = "login_failed", _("Failed to log in")
        LOGGED_OUT = "logged_out", _("Logged out")
        SETTINGS = "settings", _("Changed settings")

    at = models.DateTimeField(_("when"), db_default=Now())
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    # Empty for the command line.
    username = models.CharField(_("who"), max_length=150)
    action = models.CharField(_("what"), max_length=20, choices=Action)
    subject = models.TextField(_("subject"))
    # A model's label and a primary key, where the subject is a row.
    subject_model = models.CharField(max_length=100)
    subject_id = models.BigIntegerField(null=True)
    detail = models.TextField(_("detail"))

    class Meta:
        verbose_name = _("audit event")
        verbose_name_plural = _("audit events")
        default_permissions = ("view",)
        indexes = [models.Index(fields=["action", "at"], name="audit_by_action")]

    def __str__(self) -> str:
        return f"{self.get_action_display()}: {self.subject}"
