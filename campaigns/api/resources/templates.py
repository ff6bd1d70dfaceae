from typing import Annotated, Any

from django.core.exceptions import ValidationError
from django.http import HttpRequest
from django.utils.translation import gettext as _
from ninja import Query
from pydantic import Field

from campaigns.api.operations import operation
from campaigns.api.paging import Page, Paging, page_of
from campaigns.api.schemas import Answer, Body, Name, chosen, optional
from campaigns.base.text import with_plain_line_ends
from campaigns.base.validation import about
from campaigns.contacts.fields import field_key
from campaigns.content import placeholders
from campaigns.models import TextTemplate

ONE = "/templates/{int:template_id}"

Values = Annotated[dict[str, Annotated[str, Field(max_length=1000)]], Field(max_length=100)]
TemplateName = Annotated[
    Name, Field(description="Unique. Recipients do not see it.", examples=["Shipped"])
]
Text = Annotated[
    str,
    Field(
        max_length=5000,
        description="With placeholders like {{name}} or {{name|fallback}}.",
        examples=["Hi {{name|there}}, order {{order}} has shipped."],
    ),
]
ForCampaigns = Annotated[
    bool, Field(description="Whether the campaign pages offer it.", examples=[True])
]
ForReplies = Annotated[bool, Field(description="Whether the inbox offers it.", examples=[False])]


class Template(Answer):
    id: int = Field(description="A message's `template_id`.", examples=[3])
    name: TemplateName
    text: Text
    placeholders: list[str] = Field(
        description="The names in its text.", examples=[["name", "order"]]
    )
    for_campaigns: ForCampaigns
    for_replies: ForReplies

    @classmethod
    def of(cls, row: TextTemplate) -> "Template":
        return cls(**vars(row), placeholders=placeholders.Template(row.text).keys)


class TemplateChanges(Body):
    name: TemplateName = optional()
    text: Text = optional()
    for_campaigns: ForCampaigns = optional()
    for_replies: ForReplies = optional()


class NewTemplate(Body):
    name: TemplateName
    text: Text
    for_campaigns: ForCampaigns = True
    for_replies: ForReplies = False


class TemplateQuery(Paging):
    name: str = Field("", description="The whole name, in capitals or not.")


@operation("GET /templates", "campaigns.view_texttemplate", {200: Page[Template]})
def list_templates(request: HttpRequest, query: Query[TemplateQuery]) -> Any:
    rows = TextTemplate.objects.all()
    return page_of(rows.filter(name__iexact=query.name) if query.name else rows, query, Template.of)


@operation("POST /templates", "campaigns.add_texttemplate", {201: Template})
def create_template(request: HttpRequest, body: NewTemplate) -> Any:
    return _saved(TextTemplate(), body)


@operation(f"GET {ONE}", "campaigns.view_texttemplate", {200: Template})
def get_template(request: HttpRequest, template_id: int) -> Any:
    return Template.of(TextTemplate.objects.get(pk=template_id))


@operation(f"PATCH {ONE}", "campaigns.change_texttemplate", {200: Template})
def change_template(request: HttpRequest, template_id: int, body: TemplateChanges) -> Any:
    """What is left out stays. Messages that are queued keep their text."""
    return _saved(TextTemplate.objects.select_for_update().get(pk=template_id), body)


@operation(f"DELETE {ONE}", "campaigns.delete_texttemplate", {204: None})
def delete_template(request: HttpRequest, template_id: int) -> None:
    TextTemplate.objects.get(pk=template_id).delete()


def text_of(
    text: str, template_id: int | None, values: dict[str, str] | None
) -> placeholders.Template | str:
    """What a message with these three fields says."""
    if text and template_id:
        raise ValidationError({"text": _("Give either a text or a template_id, and not both.")})
    if template_id:
        text = chosen(TextTemplate.objects.all(), [template_id], "template_id")[0].text
    elif not text:
        missing = ValidationError(_("Give a text or a template_id."), "required")
        raise ValidationError({"text": missing})
    elif values is None:
        return text
    template = placeholders.Template(text)
    with about("template_id" if template_id else "text"):
        template.check_braces()
    keyed = _keyed(values or {})
    if placeholders.OPT_OUT_KEY in keyed:
        raise ValidationError({"values": _("Leave out opt_out_link. It is filled in for you.")})
    try:
        filled = template.filled(keyed)
    except placeholders.MissingField as error:
        missing = ValidationError(_("The text needs a value for {{%s}}.") % error, "required")
        raise ValidationError({f"values.{error}": missing}) from None
    _refuse_misspelt(template, values or {})
    return filled


def _keyed(values: dict[str, str]) -> dict[str, str]:
    """Only spaces are no value, as in a contact's field."""
    keyed: dict[str, str] = {}
    for name, value in values.items():
        key, text = field_key(name), with_plain_line_ends(value) if value.strip() else ""
        if keyed.setdefault(key, text) != text:
            raise ValidationError({f"values.{name}": _("There are two values for {{%s}}.") % key})
    return keyed


def _refuse_misspelt(template: placeholders.Template, values: dict[str, str]) -> None:
    """A fallback would hide the mistake."""
    given = {placeholders.OPT_OUT_KEY, *map(field_key, values)}
    left_out = [key for key in template.keys if key not in given]
    unused = [name for name in values if field_key(name) not in template.keys]
    if left_out and unused:
        text = _(
            "No placeholder uses “%(name)s”, and {{%(key)s}} has no value. Correct the name, or "
            "give %(key)s an empty value to use its fallback."
        )
        problem = text % {"name": unused[0], "key": left_out[0]}
        raise ValidationError({f"values.{unused[0]}": ValidationError(problem, "invalid")})


def _saved(row: TextTemplate, body: Body) -> Template:
    for name, value in body.given().items():
        setattr(row, name, value)
    row.name, row.text = row.name.strip(), with_plain_line_ends(row.text).strip()
    with about("text"):
        placeholders.Template(row.text).check_braces()
    with about("name"):
        row.full_clean()
    row.save()
    return Template.of(row)
