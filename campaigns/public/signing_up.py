"""A list's sign-up page: the form, then the code."""

import secrets
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property

import phonenumbers
from django.contrib.auth.decorators import login_not_required
from django.core import signing
from django.http import HttpRequest, HttpResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods

from campaigns.contacts import organisation
from campaigns.models import SignUpForm
from campaigns.public import languages, pages
from campaigns.signup import asking, confirming, opening
from campaigns.signup.answers import Answers

TIME_TO_FILL_IN = timedelta(hours=2)
# People never see this field, and programs fill in all that they find.
HONEYPOT = "remarks"
STATUSES = {"missing": 404, "closed": 403, "too_many": 429, "unavailable": 503}


@login_not_required
@csrf_exempt
@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
def sign_up(request: HttpRequest, slug: str) -> HttpResponse:
    wording = languages.wording("sign_up", request, organisation.country())
    forms = SignUpForm.objects.select_related("account", "contact_list")
    # A phone capitalises the first letter of what is typed from a poster.
    form = forms.filter(slug=slug).first() or forms.filter(slug__iexact=slug).first()
    if form is None:
        context: dict[str, object] = {"title": wording.words["missing_title"]}
        context["text"] = wording.words["missing_text"]
        return pages.page("sign_up", wording, context, STATUSES["missing"])
    visit = Visit(request, form, wording)
    # Whoever has been sent a code may finish, even if the form has closed since.
    if "ticket" in request.POST:
        return visit.confirm()
    if request.method == "POST" and not opening.obstacle(form):
        return visit.ask()
    return visit.questions(Answers(form)) if opening.takes_visitors(form) else visit.tell("closed")


@dataclass
class Visit:
    request: HttpRequest
    form: SignUpForm
    wording: languages.Wording

    def questions(self, answers: Answers, notice: str = "") -> HttpResponse:
        if not opening.takes_visitors(self.form):
            return self.tell("closed")
        # The wording travels with the page, as an operator may edit it before the answer comes.
        shown = self._signer.sign_object([secrets.token_hex(16), self.form.wording], compress=True)
        codes = map(phonenumbers.country_code_for_region, opening.countries_of(self.form))
        return self._page(
            "sign_up_questions",
            title=self.form.heading or self._words["title"],
            agreement=self.form.wording,
            fields=[(field, self._error(answers, field.name)) for field in answers],
            calling_codes=", ".join(f"+{code}" for code in sorted(set(codes))),
            shown=shown,
            honeypot=HONEYPOT,
            notice=notice,
        )

    def ask(self) -> HttpResponse:
        posted = self.request.POST
        answers, shown = Answers(self.form, posted), self._shown()
        if not answers.is_valid():
            return self.questions(answers, self._words["mistakes"])
        if shown is None:
            return self.questions(answers, self._words["stale"])
        application = asking.Application(
            visit=shown[0],
            client=self.request.META.get("REMOTE_ADDR", ""),
            address=answers.cleaned_data["phone"],
            values=answers.values(),
            wording=shown[1],
            text=self._words["after_code"].format(organisation=organisation.name()),
        )
        try:
            if not posted.get(HONEYPOT):
                asking.ask(self.form, application)
        except asking.Refused as refusal:
            return self.tell(refusal.why)
        return self._code_page(
            application.ticket(self.form), application.address, application.wording
        )

    def confirm(self) -> HttpResponse:
        ticket, code = self.request.POST["ticket"], self.request.POST.get("code", "")
        outcome, pending = confirming.confirm(self.form, ticket, code)
        if pending and outcome == confirming.Outcome.WRONG:
            error = self._words["wrong_code"]
            return self._code_page(ticket, pending.address, pending.wording, error)
        return self.tell(outcome)

    def tell(self, state: str) -> HttpResponse:
        return self._page(
            "sign_up",
            STATUSES.get(state, 200),
            title=self._words[f"{state}_title"],
            text=self._words[f"{state}_text"],
            can_start_again=state == confirming.Outcome.EXPIRED,
        )

    def _code_page(
        self, ticket: str, address: str, agreement: str, error: str = ""
    ) -> HttpResponse:
        minutes = asking.LIFE // timedelta(minutes=1)
        return self._page(
            "sign_up_code",
            title=self._words["code_title"],
            text=self._words["code_text"].format(number=address, minutes=minutes),
            ticket=ticket,
            agreement=agreement,
            error=error,
            can_start_again=True,
        )

    def _shown(self) -> list[str] | None:
        """The visit and the wording of the page that was submitted, if it is ours and recent."""
        # Another site could spend its visitors' limits, one network address each.
        if self.request.headers.get("Sec-Fetch-Site") == "cross-site":
            return None
        try:
            signed = self.request.POST.get("shown", "")
            return list(self._signer.unsign_object(signed, max_age=TIME_TO_FILL_IN))
        except signing.BadSignature:
            return None

    def _error(self, answers: Answers, name: str) -> str:
        errors = answers.errors.as_data().get(name)
        if not errors:
            return ""
        return self._words.get(f"error_{errors[0].code}", self._words["error_invalid"])

    def _page(self, name: str, status: int = 200, **context: object) -> HttpResponse:
        account = self.form.account
        context |= {
            "organisation": organisation.name(),
            "slug": self.form.slug,
            "is_sandbox": bool(account and account.is_sandbox),
        }
        return pages.page(name, self.wording, context, status)

    @property
    def _words(self) -> dict[str, str]:
        return self.wording.words

    @cached_property
    def _signer(self) -> signing.TimestampSigner:
        return signing.TimestampSigner(salt=f"sign-up page {self.form.pk}")
