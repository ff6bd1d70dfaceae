from django.db import models
from django.db.models.functions import Lower
from django.utils.translation import gettext_lazy as _


class TextTemplate(models.Model):
    """A text that is kept to be used again, in campaigns or as a saved reply."""

    name = models.CharField(_("name"), max_length=100, help_text=_("Recipients do not see this."))
    text = models.TextField(
        _("text"),
        max_length=5000,
        help_text=_("{{name}} inserts a contact's field. {{name|friend}} has a fallback."),
    )
    for_campaigns = models.BooleanField(_("offer it in campaigns"), default=True)
    for_replies = models.BooleanField(_("offer it as a reply in the inbox"), default=False)

    class Meta:
        verbose_name = _("template")
        verbose_name_plural = _("templates")
        ordering = [Lower("name")]
        constraints = [
            models.UniqueConstraint(
                Lower("name"),
                name="template_name_is_unique",
                violation_error_message=_("There is already a template with this name."),
            )
        ]

    def __str__(self) -> str:
        return self.name
