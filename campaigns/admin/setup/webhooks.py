from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.db.models import Count, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _
from django.utils.translation import ngettext
from django_stubs_ext import StrOrPromise

from campaigns.admin.common.base import FORM, POST, Admin, ReadOnlyAdmin, badge, page, url_of
from campaigns.admin.common.widgets import styled
from campaigns.base.requests import posted, require, user_of
from campaigns.models import Keyword, Webhook, WebhookDelivery
from campaigns.models.webhooks import Event
from campaigns.monitoring import audit
from campaigns.webhooks import delivering, editing, events, payloads

Status = WebhookDelivery.Status

CHANGE, SECRET = "campaigns.change_webhook", "campaigns.manage_webhook_secret"


@admin.register(Webhook)
class WebhookAdmin(Admin):
    list_display = ["name", "state", "queued", "failed"]
    list_before_template = "smsdesk/webhooks/intro.html"
    actions = None

    def get_queryset(self, request: HttpRequest) -> QuerySet[Webhook]:
        return Webhook.objects.annotate(
            queued=Count("deliveries", filter=Q(deliveries__status=Status.QUEUED)),
            failed=Count("deliveries", filter=Q(deliveries__status=Status.FAILED)),
        ).order_by("name")

    def lookup_allowed(self, lookup: str, value: str, request: HttpRequest | None = None) -> bool:
        """Django would filter by any column named in the address, and so reveal the URL."""
        return False

    @admin.display(description=_("state"))
    def state(self, webhook: Webhook) -> str:
        return badge("paused", _("Paused")) if webhook.is_paused else badge("sent", _("On"))

    @admin.display(description=_("queued"))
    def queued(self, webhook: Any) -> Any:
        return webhook.queued

    @admin.display(description=_("failed"))
    def failed(self, webhook: Any) -> Any:
        return webhook.failed

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        require(request, "campaigns.add_webhook")
        return self._edit(request, Webhook())

    def change_view(self, request: HttpRequest, object_id: str, **kwargs: Any) -> HttpResponse:
        require(request, CHANGE)
        return self._edit(request, self.find(object_id))

    def get_deleted_objects(self, objs: list[Webhook], request: HttpRequest) -> Any:
        """Counts the deliveries without listing them, and keeps a webhook that is in use."""
        counts = {
            _("webhooks"): len(objs),
            _("webhook deliveries"): WebhookDelivery.objects.filter(webhook__in=objs).count(),
        }
        keywords = Keyword.objects.filter(webhook__in=objs)
        in_use = [_("Keyword %(keyword)s") % {"keyword": keyword} for keyword in keywords]
        return [str(webhook) for webhook in objs], counts, set(), in_use

    def delete_model(self, request: HttpRequest, obj: Webhook) -> None:
        editing.delete(obj, user_of(request))

    @page("<int:pk>/test/", CHANGE, POST)
    def send_test(self, request: HttpRequest, webhook: Webhook) -> HttpResponse:
        return redirect(url_of(events.send_test(webhook)))

    @page("<int:pk>/retry/", CHANGE, POST)
    def retry(self, request: HttpRequest, webhook: Webhook) -> HttpResponse:
        count = delivering.retry(_failures(webhook))
        text = ngettext("%d delivery is queued again.", "%d deliveries are queued again.", count)
        messages.success(request, text % count)
        return redirect(url_of(webhook))

    @page("<int:pk>/secret/", SECRET, FORM)
    def replace_secret(self, request: HttpRequest, webhook: Webhook) -> HttpResponse:
        @transaction.atomic
        def replace(webhook: Webhook) -> None:
            webhook.replace_secret()
            _audit(request, webhook, _("Replaced the webhook's secret."))

        return self.confirm(
            request,
            webhook,
            replace,
            title=_("Replace the secret of %(webhook)s?") % {"webhook": webhook},
            intro=_("The other system will refuse deliveries until it has the new secret."),
            button=_("Replace the secret"),
            danger=True,
        )

    def _edit(self, request: HttpRequest, webhook: Webhook) -> HttpResponse:
        title = webhook.name or _("New webhook")
        form = editing.WebhookForm(posted(request), instance=webhook)
        if form.is_valid():
            editing.save(form, user_of(request))
            messages.success(request, _("The webhook is saved."))
            return redirect(url_of(webhook))
        context: dict[str, Any] = {"title": title, "form": styled(form)}
        if webhook.pk:
            secret = webhook.secret()
            context |= {
                "original": webhook,
                "secret": secret if request.user.has_perm(SECRET) else "",
                "secret_is_lost": not secret,
                "has_failures": _failures(webhook).exists(),
                "deliveries": [(d, _badge(d)) for d in webhook.deliveries.order_by("-id")[:10]],
            }
        return self.render(request, "smsdesk/webhooks/edit.html", **context)


@admin.register(WebhookDelivery)
class WebhookDeliveryAdmin(ReadOnlyAdmin):
    list_display = ["created_at", "webhook", "event", "size", "state", "tries"]
    list_select_related = ["webhook"]
    list_filter = ["status", "webhook"]

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        """Whoever can point a webhook anywhere can read its deliveries anyway."""
        return request.user.has_perm(CHANGE) or bool(super().has_view_permission(request, obj))

    @admin.display(description=_("status"))
    def state(self, delivery: WebhookDelivery) -> str:
        return _badge(delivery)

    @admin.display(description=_("events"))
    def size(self, delivery: WebhookDelivery) -> int:
        return delivery.size

    def change_view(self, request: HttpRequest, object_id: str, **kwargs: Any) -> HttpResponse:
        if not self.has_view_permission(request):
            raise PermissionDenied
        delivery = self.find(object_id)
        return self.render(
            request,
            "smsdesk/webhooks/delivery.html",
            title=str(delivery),
            original=delivery,
            badge=_badge(delivery),
            request_body=payloads.body(delivery),
            attempts=delivery.attempts.all(),
            next_at=max(delivery.due_at, delivery.webhook.rests_until),
        )

    @page("<int:pk>/retry/", CHANGE, POST)
    def retry(self, request: HttpRequest, delivery: WebhookDelivery) -> HttpResponse:
        if not delivering.retry(WebhookDelivery.objects.filter(pk=delivery.pk)):
            raise ValidationError(_("This has been delivered already."))
        return redirect(url_of(delivery))


def _audit(request: HttpRequest, webhook: Webhook, detail: StrOrPromise) -> None:
    audit.record(audit.Action.SETTINGS, user_of(request), webhook, detail)


def _failures(webhook: Webhook) -> QuerySet[WebhookDelivery]:
    return webhook.deliveries.filter(status=Status.FAILED).exclude(event=Event.TEST)


def _badge(delivery: WebhookDelivery) -> str:
    return badge(delivery.status, delivery.get_status_display())
