from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.text import Truncator
from django.utils.translation import gettext_lazy as _

from campaigns.admin.common.account_field import AccountField
from campaigns.admin.common.base import FORM, Admin, badge, list_url, page, url_of
from campaigns.admin.common.downloads import exported
from campaigns.admin.common.widgets import styled
from campaigns.base import money
from campaigns.base.requests import posted, require, user_of
from campaigns.billing import charging
from campaigns.keywords import pricing, votes
from campaigns.keywords.default_replies import DefaultRepliesForm
from campaigns.keywords.forms import KeywordForm
from campaigns.keywords.matching import is_active
from campaigns.models import Keyword
from campaigns.reporting import exports
from providers.models import Account

USUAL = ["account", "word", "reply", "join_list"]
# Folded away until they are in use.
OPTIONAL = {
    _("Ask for confirmation"): ["question"],
    _("Take off a list"): ["leave_list"],
    _("Count a vote, or save what they write"): ["choices", "store_field", "hint"],
    _("Forward to another system"): ["webhook"],
    _("Spellings, second word and short code"): ["aliases", "second_word", "short_code"],
    _("Active dates"): ["starts_at", "ends_at"],
}


@admin.register(Keyword)
class KeywordAdmin(Admin):
    form = KeywordForm
    list_display = ["name", "account", "short_code", "what_it_does", "status"]
    list_select_related = ["account", "join_list", "leave_list", "webhook"]
    list_filter = ["account"]
    ordering = ["word", "second_word", "account__name"]
    search_fields = ["word", "aliases", "second_word"]
    list_before_template = "smsdesk/keywords/above_list.html"
    change_form_before_template = "smsdesk/keywords/results.html"

    def get_fieldsets(self, request: HttpRequest, obj: Keyword | None = None) -> list[Any]:
        fieldsets: list[Any] = [(None, {"fields": USUAL})]
        for title, names in OPTIONAL.items():
            is_used = obj and any(getattr(obj, name) for name in names)
            fieldsets.append((title, {"fields": names, "classes": [] if is_used else ["collapse"]}))
        return fieldsets

    def formfield_for_foreignkey(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.name == "account":
            kwargs |= {"queryset": Account.objects.usable(), "form_class": AccountField}
        return super().formfield_for_foreignkey(db_field, request, **kwargs)

    def has_change_permission(self, request: HttpRequest, obj: Keyword | None = None) -> bool:
        if obj and obj.price and not request.user.has_perm(charging.PERMISSION):
            return False
        return bool(super().has_change_permission(request, obj))

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> HttpResponse:
        if keyword := context["original"]:
            context["may_have_price"] = keyword.price or pricing.is_offered(keyword.account)
            context["results"] = results = votes.results(keyword)
            context["total"] = sum(result.votes for result in results)
        response: HttpResponse = super().render_change_form(request, context, *args, **kwargs)
        return response

    @page("<int:pk>/votes.<str:file_format>", "campaigns.view_keyword")
    def export_votes(
        self, request: HttpRequest, keyword: Keyword, file_format: str
    ) -> HttpResponseBase:
        require(request, "campaigns.view_inboundmessage")
        rows = exports.vote_rows(keyword)
        return exported(request, _("Votes"), file_format, exports.VOTE_HEADER, rows, of=keyword)

    @page("<int:pk>/price/", charging.PERMISSION, FORM)
    def price(self, request: HttpRequest, keyword: Keyword) -> HttpResponse:
        require(request, "campaigns.change_keyword")
        form = pricing.PriceForm(posted(request), instance=keyword)
        options = pricing.options_form(keyword, posted(request))
        if form.is_valid() and options.is_valid():
            keyword.options = {keyword.account.provider_key: options.chosen()}
            try:
                pricing.save(keyword, user_of(request))
            except ValidationError as error:
                form.add_error(None, error.messages)
            else:
                messages.success(request, _("The price was saved."))
                return redirect(url_of(keyword))
        return self.render(
            request,
            "smsdesk/keywords/price.html",
            title=_("Charge for the reply to %s") % keyword,
            original=keyword,
            form=styled(form),
            options=styled(options),
        )

    @page("default-replies/", "campaigns.change_keyword", FORM)
    def default_replies(self, request: HttpRequest) -> HttpResponse:
        form = DefaultRepliesForm(posted(request))
        if form.is_valid():
            form.save()
            messages.success(request, _("The default replies were saved."))
            return redirect(list_url(Keyword))
        intro = _(
            "What each account answers to a text that matches no keyword. Leave a box empty to "
            "send nothing. The text still shows as unread in the inbox."
        )
        if not form.fields:
            intro = _("Each account can have a default reply. Add an account first.")
        title = _("Default replies")
        return self.render_form(request, form, title=title, intro=intro, button=_("Save"))

    @admin.display(description=_("keyword"), ordering="word")
    def name(self, keyword: Keyword) -> str:
        return str(keyword)

    @admin.display(description=_("what it does"))
    def what_it_does(self, keyword: Keyword) -> str:
        steps = (
            (_("Asks “%s”"), keyword.question),
            (_("Adds to %s"), keyword.join_list),
            (_("Takes off %s"), keyword.leave_list),
            (_("Saves the field %s"), keyword.store_field),
            (_("Counts votes for %s"), keyword.choices),
            (_("Forwards to %s"), keyword.webhook),
            (_("Replies “%s”"), keyword.reply),
            (_("Charges %s"), keyword.price and money.written(keyword.price, keyword.currency)),
        )
        done = [step % Truncator(value).chars(40) for step, value in steps if value]
        return " · ".join(done) or str(_("Only labels the text in the inbox"))

    @admin.display(description=_("status"))
    def status(self, keyword: Keyword) -> str:
        now = timezone.now()
        if is_active(keyword, now):
            return badge("running", _("Active"))
        if keyword.starts_at and now < keyword.starts_at:
            return badge("scheduled", _("Not started"))
        return badge("ended", _("Ended"))
