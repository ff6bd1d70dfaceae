"""Texts that are kept to be used again."""

from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.utils.text import Truncator
from django.utils.translation import gettext_lazy as _

from campaigns.admin.common.base import POST, Admin, page
from campaigns.admin.common.fields import TextField
from campaigns.content.placeholders import Template
from campaigns.models import TextTemplate


class TextTemplateForm(forms.ModelForm[TextTemplate]):
    class Meta:
        model = TextTemplate
        fields = ["name", "text", "for_campaigns", "for_replies"]
        field_classes = {"text": TextField}
        error_messages = {
            "name": {"required": _("Give the template a name.")},
            "text": {"required": _("Write a text.")},
        }

    def clean_text(self) -> str:
        """Which fields there are is not known until it is used."""
        text: str = self.cleaned_data["text"]
        Template(text).check_braces()
        return text


def offered() -> dict[str, Any]:
    return {"text_templates": TextTemplate.objects.filter(for_campaigns=True)}


@admin.register(TextTemplate)
class TextTemplateAdmin(Admin):
    form = TextTemplateForm
    list_display = ["name", "beginning", "for_campaigns", "for_replies"]
    search_fields = ["name", "text"]

    @admin.display(description=_("text"))
    def beginning(self, template: TextTemplate) -> str:
        return Truncator(template.text).chars(80)

    @page("keep/", "campaigns.add_texttemplate", POST)
    def keep(self, request: HttpRequest) -> HttpResponse:
        """Saves the text that stands in the composer."""
        name, text = request.POST.get("template-name"), request.POST.get("text")
        form = TextTemplateForm({"name": name, "text": text, "for_campaigns": True})
        context = offered() | {"kept": form.save() if form.is_valid() else None, "form": form}
        return TemplateResponse(request, "smsdesk/campaigns/template_kept.html", context)
