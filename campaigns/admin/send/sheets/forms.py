"""The forms of a spreadsheet send: its file, how that is read, and its message."""

from collections import Counter
from copy import copy
from dataclasses import asdict
from typing import Any

from django import forms
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.core.files.uploadedfile import UploadedFile
from django.utils.translation import gettext_lazy as _

from campaigns.admin.common.account_field import AccountField
from campaigns.admin.common.fields import TextField
from campaigns.admin.send.composer import ACCOUNT_FIELDS, CampaignForm, usual_account
from campaigns.admin.send.timing import TimingForm, zone_choices
from campaigns.contacts.fields import PHONE, field_key
from campaigns.contacts.numbers import country_choices
from campaigns.contacts.sender_field import SenderField
from campaigns.content.placeholders import OPT_OUT_KEY
from campaigns.imports.files.reading import SAMPLE_ROWS, check_file
from campaigns.imports.meanings.layout import MEANINGS
from campaigns.models import Campaign, Sheet
from campaigns.preflight import dry_run
from campaigns.sheets.choices import LONGEST_STALE_HOURS, Choices
from providers.models import Account, check_unmixed

DETECT = ("", _("Find out from the file"))
# Asked for only where the file leaves them open.
RARE = ("region", "header_row")


def place(error: ValidationError, form: forms.BaseForm) -> None:
    """Show an error at the field that its key or its code names, or else above the form."""
    for key, errors in error.update_error_dict({}).items():
        for each in errors:
            name = each.code if key == NON_FIELD_ERRORS else key
            form.add_error(name if name in form.fields else None, each)


def insertable(sheet: Sheet) -> list[str]:
    return list(dict.fromkeys([*filter(None, sheet.keys), PHONE, OPT_OUT_KEY]))


class FileForm(forms.Form):
    file = forms.FileField(
        label=_("Spreadsheet"), help_text=_("Excel, OpenDocument or CSV, with a row a message.")
    )
    # Named as the importer's errors are.
    sheet = forms.CharField(
        label=_("Sheet"),
        required=False,
        max_length=255,
        help_text=_("Its name, if the workbook has several."),
    )

    def clean_file(self) -> UploadedFile:
        file: UploadedFile = self.cleaned_data["file"]
        check_file(file.open())
        return file


class ColumnsForm(forms.Form):
    phone_column = forms.ChoiceField(label=_("Column with the numbers"), required=False)
    time_column = forms.ChoiceField(label=_("Column with each row's date or time"), required=False)
    clock_column = forms.ChoiceField(label=_("Column with the time of day"), required=False)
    offset = forms.CharField(
        label=_("When to send"),
        required=False,
        max_length=100,
        widget=forms.TextInput(attrs={"list": "offsets"}),
        help_text=_(
            "Such as “the day before, at 10:00” or “2 hours before”. Leave empty to send at the "
            "row's own time."
        ),
    )
    date_order = forms.ChoiceField(
        label=_("What does 03/04 mean in this file?"),
        required=False,
        choices=[("day-first", _("3 April")), ("month-first", _("March 4"))],
        widget=forms.RadioSelect,
    )
    stale_hours = forms.IntegerField(
        label=_("Hours that a message may be late"),
        min_value=1,
        max_value=LONGEST_STALE_HOURS,
        help_text=_("After a pause or downtime, a message that is later than this is skipped."),
    )
    region = forms.ChoiceField(
        label=_("Country of numbers without a country code"),
        required=False,
        choices=lambda: [("", _("The organisation's")), *country_choices()],
    )
    header_row = forms.IntegerField(
        label=_("Row with the headings"),
        required=False,
        min_value=0,
        max_value=SAMPLE_ROWS,
        help_text=_("0 if there is none. Leave empty to find out from the file."),
    )
    send_doubtful = forms.BooleanField(
        label=_("Also send the rows that may have been sent already"),
        required=False,
        help_text=_("These people may get the same reminder twice."),
    )

    def __init__(self, data: Any, sheet: Sheet) -> None:
        super().__init__(data, initial=asdict(Choices(**sheet.choices)))
        self.sheet, self.columns = sheet, _columns(sheet)
        firsts = {
            "phone_column": self._found_numbers(),
            "time_column": _("None: send every row now"),
            "clock_column": _("It is in the same column"),
        }
        for name, first in firsts.items():
            self.fields[name].choices = [("", first), *self.columns.items()]  # type: ignore[attr-defined]
            self.initial[name] = self._named(self.initial[name])
        meant = {self._named(name): each for name, each in self.initial["columns"].items()}
        self.meanings = {f"meaning-{index}": name for index, name in enumerate(self.columns)}
        for field, name in self.meanings.items():
            self.fields[field] = forms.ChoiceField(
                label=self.columns[name],
                required=False,
                choices=[DETECT, *MEANINGS.items()],
                initial=meant.get(name),
            )

    def chosen(self) -> Choices:
        data = {name: self.cleaned_data[name] for name in self.base_fields}
        if not data["time_column"]:
            data |= {"clock_column": "", "offset": ""}
        meant = {name: self.cleaned_data[field] for field, name in self.meanings.items()}
        return Choices(**data, columns={name: each for name, each in meant.items() if each})

    def asks_date_order(self) -> bool:
        return self.sheet.question_code == "date_order" or bool(self["date_order"].value())

    def rare_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in (*RARE, *self.meanings)]

    def needs_rare_fields(self) -> bool:
        is_asked = self.sheet.question_code in (*RARE, "columns")
        return is_asked or any(field.errors or field.value() for field in self.rare_fields())

    def _found_numbers(self) -> object:
        if self.initial["phone_column"] or self.sheet.question or PHONE not in self.sheet.keys:
            return DETECT[1]
        return _("%s (found in the file)") % [*self.columns.values()][self.sheet.keys.index(PHONE)]

    def _named(self, name: str) -> str:
        """The API and the command may spell a header otherwise, or give a position."""
        by_key = {field_key(each): each for each in self.columns}
        by_position = {str(index): each for index, each in enumerate(self.columns, 1)}
        return (by_position | by_key).get(field_key(name), "")


def _columns(sheet: Sheet) -> dict[str, str]:
    """Labels, by header where that tells a column apart, as a newer file may have moved it."""
    headers = [*sheet.headers, *[""] * len(sheet.keys)][: len(sheet.keys)]
    counted = Counter(map(field_key, headers))
    columns = {}
    for position, header in enumerate(headers, 1):
        if field_key(header) and counted[field_key(header)] == 1:
            columns[header] = header
        else:
            columns[str(position)] = f"{_('Column')} {position} {header}".strip()
    return columns


class MessageForm(forms.ModelForm[Campaign]):
    """It only validates. `sheets.control.edit` does the saving."""

    account = AccountField(Account.objects.all(), label=_("Account"), empty_label=None)
    fallback = CampaignForm.base_fields["fallback"]
    second_fallback = CampaignForm.base_fields["second_fallback"]
    time_zone = forms.ChoiceField(label=_("Time zone of the file's times"), choices=zone_choices)

    class Meta:
        model = Campaign
        fields = [
            *("name", "sender", "text", "time_zone"),
            *("is_service", "track_links", "cost_cap", "opens", "closes"),
        ]
        field_classes = {"text": TextField, "sender": SenderField}
        widgets: dict[str, Any] = {"text": TextField.widget, **TimingForm.Meta.widgets}
        help_texts = {
            **CampaignForm.Meta.help_texts,
            "text": _("{{name}} inserts the row's own value. {{name|friend}} has a fallback."),
        }

    def __init__(self, data: Any, campaign: Campaign) -> None:
        super().__init__(data, instance=copy(campaign))
        self.usable = Account.objects.usable()
        for name in ACCOUNT_FIELDS:
            self.fields[name].queryset = self.usable  # type: ignore[attr-defined]
        accounts = campaign.accounts() or usual_account(self.usable)
        self.initial.update(zip(ACCOUNT_FIELDS, accounts, strict=False))
        if accounts and not campaign.sender:
            self.initial["sender"] = accounts[0].sender

    def clean(self) -> None:
        super().clean()
        try:
            check_unmixed(self.accounts())
        except ValidationError as error:
            self.add_error("fallback", error)

    def accounts(self) -> list[Account]:
        return [each for name in ACCOUNT_FIELDS if (each := self.cleaned_data.get(name))]

    def chosen(self) -> dict[str, Any]:
        fields = {name: self.cleaned_data[name] for name in self.Meta.fields}
        return fields | {"accounts": self.accounts()}

    def senders(self) -> dict[int, str]:
        return {each.pk: each.sender for each in self.usable}

    def rare_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in ("opens", "closes", *ACCOUNT_FIELDS[1:], "cost_cap")]

    def needs_rare_fields(self) -> bool:
        return any(field.errors or field.value() for field in self.rare_fields())

    def message_problems(self) -> list[str]:
        """What stands in the way of a preview or a test."""
        fields = [self[name] for name in ("account", "sender", "text")]
        problems = [f"{field.label}: {field.errors[0]}" for field in fields if field.errors]
        try:
            if not problems:
                dry_run.check_columns(self.instance)
        except ValidationError as error:
            problems += error.messages
        return problems
