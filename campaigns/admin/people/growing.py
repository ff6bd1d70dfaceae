"""“Grow this list”: a list's sign-up page, QR codes and posters."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.http import content_disposition_header
from django.utils.text import slugify
from django.utils.translation import gettext as _

from campaigns.accounts import reachability
from campaigns.admin.common.base import FORM, POST, Admin, page, url_of
from campaigns.admin.common.widgets import styled
from campaigns.admin.people.posters import KeywordPoster, PagePoster, Poster
from campaigns.admin.people.sign_up_form import SignUpSettingsForm
from campaigns.base.requests import posted, require, user_of
from campaigns.contacts import samples
from campaigns.models import ContactList, Keyword, SignUpForm
from campaigns.signup import editing, qr_codes
from campaigns.signup.summary import Summary


class GrowingPages(Admin):
    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> Any:
        if contact_list := context["original"]:
            form = _page_of(contact_list)
            context["sign_up"] = form and Summary(form)
            context["joining_keywords"] = qr_codes.joining_keywords(contact_list)
            context["sandbox_number"] = samples.NEWCOMER
        return super().render_change_form(request, context, *args, **kwargs)

    @page("<int:pk>/sign-up/", "campaigns.change_signupform", FORM)
    def sign_up(self, request: HttpRequest, contact_list: ContactList) -> HttpResponse:
        stored = _page_of(contact_list)
        form = SignUpSettingsForm(posted(request), stored or editing.suggested(contact_list))
        if form.is_valid():
            editing.save(form.instance, user_of(request))
            messages.success(request, _("The sign-up page is saved."))
            if "open" in request.POST:
                editing.open_page(form.instance, user_of(request))
            return redirect(url_of(contact_list))
        title = _("Change the sign-up page") if stored else _("Make a sign-up page")
        template = "smsdesk/growing/sign_up_form.html"
        return self.render(request, template, form=styled(form), title=title, original=contact_list)

    @page("<int:pk>/sign-up/open/", "campaigns.change_signupform", POST)
    def open_sign_up(self, request: HttpRequest, contact_list: ContactList) -> HttpResponse:
        editing.open_page(_required_page(contact_list), user_of(request))
        messages.success(request, _("The sign-up page is open."))
        return redirect(url_of(contact_list))

    @page("<int:pk>/sign-up/close/", "campaigns.change_signupform", POST)
    def close_sign_up(self, request: HttpRequest, contact_list: ContactList) -> HttpResponse:
        editing.close_page(_required_page(contact_list), user_of(request))
        messages.success(request, _("The sign-up page is closed."))
        return redirect(url_of(contact_list))

    @page("<int:pk>/poster/", "campaigns.view_contactlist")
    def poster(self, request: HttpRequest, contact_list: ContactList) -> HttpResponse:
        """For the keyword that the address names, or else for the sign-up page."""
        form: Poster
        context: dict[str, Any]
        if keyword := _chosen_keyword(request, contact_list):
            form, warnings = KeywordPoster(request.GET, keyword), _keyword_warnings(keyword)
        else:
            require(request, "campaigns.view_signupform")
            sign_up = Summary(_required_page(contact_list))
            form, warnings = PagePoster(request.GET, sign_up.form), sign_up.warnings()
            if not sign_up.takes_visitors:
                warnings.append(_("The page is closed. Open it before you hang the poster up."))
        title = _("Poster for %s") % (keyword or contact_list)
        if not form.is_valid():
            context = {"form": styled(form), "keyword": keyword, "warnings": warnings}
            template = "smsdesk/growing/poster_form.html"
            return self.render(request, template, title=title, original=contact_list, **context)
        if request.GET["as"] == "svg":
            name = f"qr-{slugify(str(keyword or contact_list), allow_unicode=True)[:50]}.svg"
            headers = {"Content-Disposition": content_disposition_header(True, name)}
            return HttpResponse(qr_codes.as_svg(form.code()), "image/svg+xml", headers=headers)
        picture = form.code().svg_data_uri(light="white", omitsize=True)
        context = {"title": title, "form": form, "picture": picture, "back": url_of(contact_list)}
        return render(request, "smsdesk/growing/poster.html", context)


def _page_of(contact_list: ContactList) -> SignUpForm | None:
    return SignUpForm.objects.filter(contact_list=contact_list).first()


def _required_page(contact_list: ContactList) -> SignUpForm:
    if form := _page_of(contact_list):
        return form
    raise ValidationError(_("This list has no sign-up page. Make one first."))


def _chosen_keyword(request: HttpRequest, contact_list: ContactList) -> Keyword | None:
    if "keyword" not in request.GET:
        return None
    require(request, "campaigns.view_keyword")
    for keyword in qr_codes.joining_keywords(contact_list):
        if str(keyword.pk) == request.GET["keyword"]:
            return keyword
    raise ValidationError(_("That keyword no longer joins this list."))


def _keyword_warnings(keyword: Keyword) -> list[str]:
    account, warnings = keyword.account, []
    if account.is_sandbox:
        warnings.append(_("This keyword is on a sandbox account, which no real phone can text."))
    elif reachability.is_cut_off(account) and not account.settings.get("poll_inbound"):
        warnings.append(reachability.advice(account))
    if keyword.price:
        warnings.append(_("The reply to this keyword costs money. Put its price on the poster."))
    if keyword.choices:
        warnings.append(_("People join only if they add one of its choices. Say so on the poster."))
    return warnings
