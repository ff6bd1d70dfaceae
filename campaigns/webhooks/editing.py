"""Adding, changing and deleting a webhook, for the pages and the API alike."""

from urllib.parse import urlsplit

from django import forms
from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext_lazy as _

from campaigns.models import Keyword, Webhook
from campaigns.models.webhooks import SUBSCRIBABLE
from campaigns.monitoring import audit
from providers import http
from providers.internal import guard


class WebhookForm(forms.ModelForm[Webhook]):
    events = forms.MultipleChoiceField(
        label=_("Tell it about"),
        choices=SUBSCRIBABLE,
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text=_("From now on. A keyword can forward to it whatever you choose here."),
    )

    class Meta:
        model = Webhook
        fields = ["name", "url", "events", "is_paused"]
        widgets = {"url": forms.URLInput}
        help_texts = {
            "url": _("Where the other system takes requests. Use https, as they hold messages."),
            "is_paused": _("Deliveries wait, for up to three days, until you switch this off."),
        }

    def clean_url(self) -> str:
        url: str = self.cleaned_data["url"]
        try:
            guard.checked_host(url)
        except http.BadAddress as error:
            raise ValidationError(str(error)) from None
        return url


@transaction.atomic
def save(form: WebhookForm, user: User) -> Webhook:
    is_new, webhook = form.instance.pk is None, form.save()
    # The rest of an address can hold a token.
    names = {"host": urlsplit(webhook.url).hostname, "changes": audit.changes(form, ["url"])}
    if is_new:
        detail = _("Added a webhook to %(host)s.") % names
    else:
        detail = _("Changed the webhook to %(host)s. %(changes)s") % names
    if is_new or form.has_changed():
        audit.record(audit.Action.SETTINGS, user, webhook, detail)
    return webhook


@transaction.atomic
def delete(webhook: Webhook, user: User) -> None:
    if keyword := Keyword.objects.filter(webhook=webhook).first():
        raise ValidationError(_("The keyword %s still forwards to this webhook.") % keyword)
    audit.record(audit.Action.SETTINGS, user, webhook, _("Deleted the webhook."))
    webhook.delete()
