"""The questions and menus of an upload's preview, by which an operator says how to read it."""

from functools import cached_property
from hashlib import sha256
from itertools import count
from typing import Any, NamedTuple

from django import forms
from django.utils.html import escape
from django.utils.text import Truncator
from django.utils.translation import gettext_lazy as _
from django.utils.translation import ngettext

from campaigns.contacts import lists
from campaigns.contacts.fields import COUNTRY, OPTED_IN, OPTED_OUT, PHONE
from campaigns.imports.consent_columns import Effect
from campaigns.imports.files.encodings import CODE_PAGES
from campaigns.imports.files.reading import SAMPLE_ROWS
from campaigns.imports.forms import UploadForm, list_named
from campaigns.imports.meanings.layout import FIELD, IGNORE, MEANINGS, overruled
from campaigns.imports.previewing import Column, Preview
from campaigns.models import ContactImport, ContactList

EFFECTS = {
    Effect.IMPORTED: _("Imported"),
    Effect.OPTED_OUT: _("Opted out of all texts"),
    Effect.NOT_OPTED_IN: _("Kept off this list"),
    Effect.UNCLEAR: _("As you choose for this value above"),
}
# What each answer does under each kind of header.
ANSWERS = {
    OPTED_OUT: [("yes", _("Yes: opt them out")), ("no", _("No: import them"))],
    OPTED_IN: [("yes", _("Yes: import them")), ("no", _("No: keep them off this list"))],
}
DOUBT_ANSWERS = [
    (OPTED_IN, _("A yes means: wants texts")),
    (OPTED_OUT, _("A yes means: does not want texts")),
    (FIELD, _("It is not about texts")),
]
ADD, REPLACE, NEW = "add", "replace", "new"


class ConsentValue(NamedTuple):
    text: str
    rows: int
    outcome: object
    menu: forms.BoundField | None


class ReadingForm(forms.Form):
    """What can be answered and changed in a preview."""

    region = UploadForm.base_fields["region"]
    header_row = forms.IntegerField(
        label=_("Header row"),
        required=False,
        min_value=0,
        max_value=SAMPLE_ROWS,
        help_text=_("The row that names the columns, or 0 if none does. If empty, it is detected."),
    )
    hidden_rows = forms.ChoiceField(
        label=_("Hidden rows"),
        required=False,
        choices=ContactImport.HiddenRows.choices,
        widget=forms.RadioSelect,
    )
    accept_possible = UploadForm.base_fields["accept_possible"]

    def __init__(self, data: Any, record: ContactImport, seen: Preview) -> None:
        super().__init__(data)
        self.record, self.seen = record, seen
        self._add_settings()
        self._add_column_menus()
        self._add_value_menus()
        if record.contact_list:
            self._add_placing(record.contact_list)
            self._add_automations(record.contact_list)

    def _add_settings(self) -> None:
        if self.seen.sheets:
            name, label, choices = "sheet", _("Sheet"), [(each, each) for each in self.seen.sheets]
        else:
            encodings = ["utf-8", "utf-16-le", "utf-16-be", *CODE_PAGES]
            name, label, choices = "encoding", _("Encoding"), [(e, e.upper()) for e in encodings]
        blank = _("Choose…") if self.seen.asks == name else _("Detect")
        self.fields[name] = forms.ChoiceField(
            label=label, required=False, choices=[("", blank), *choices]
        )
        self.order_fields([name])
        if self.record.do_not_contact:
            del self.fields["accept_possible"]
        if not (self.seen.has_hidden_rows or self.record.hidden_rows):
            del self.fields["hidden_rows"]
        self.initial = {name: getattr(self.record, name) for name in self.fields}
        self.setting_names = list(self.fields)

    def _add_column_menus(self) -> None:
        for column in self.seen.columns:
            few = {PHONE, COUNTRY, IGNORE, column.meaning}
            meanings = few if self.record.do_not_contact else MEANINGS
            menu = forms.ChoiceField(
                label=_name_of(column),
                required=False,
                choices=[(key, label) for key, label in MEANINGS.items() if key in meanings],
                initial=column.meaning,
            )
            self.fields[f"column_{column.position}"] = menu
        if self.seen.asks != "columns":
            return
        if not self.seen.has_phone_column:
            columns = [(each.position, _with_examples(each, 1)) for each in self.seen.columns]
            self.fields["phone_column"] = forms.ChoiceField(
                label=_("Which column has these people's own mobile numbers?"),
                required=False,
                choices=[("", _("Choose…")), *columns],
            )
            return
        for column in self.seen.columns:
            if column.is_in_doubt:
                self.fields[f"doubt_{column.position}"] = forms.ChoiceField(
                    label=_with_examples(column, len(column.examples)),
                    required=False,
                    choices=DOUBT_ANSWERS,
                    widget=forms.RadioSelect,
                )

    def _add_value_menus(self) -> None:
        """One for each value that is unclear, or was until it was answered."""
        self.menu_names: dict[str, str] = {}
        self._menu_places: dict[tuple[int, str], str] = {}
        for column in self.seen.consent:
            for value in column["values"]:
                folded = value["value"].casefold()
                is_open = value["effect"] == Effect.UNCLEAR or folded in self.record.values
                if not is_open or folded in self.menu_names:
                    continue
                # Named by the value, so that an answer from an outdated page cannot go astray.
                name = f"value_{sha256(folded.encode()).hexdigest()[:16]}"
                self.menu_names[folded] = name
                self._menu_places[column["position"], value["value"]] = name
                self.fields[name] = forms.ChoiceField(
                    required=False,
                    choices=[("", _("Choose…")), *ANSWERS[column["meaning"]]],
                    initial=self.record.values.get(folded),
                    widget=forms.Select({"aria-label": _("What “%s” means") % value["value"]}),
                )

    def _add_placing(self, existing: ContactList) -> None:
        self.fields["placing"] = forms.ChoiceField(
            label=_("The list “%s” already exists") % existing,
            required=False,
            choices=[
                (ADD, _("Add to it")),
                (REPLACE, _("Replace its members")),
                (NEW, _("Make a new list, “%s”") % _unused_name(existing.name)),
            ],
            help_text=_("Replacing takes those who are not in the file off the list."),
            initial=REPLACE if self.record.replace else ADD,
            widget=forms.RadioSelect,
        )

    def _add_automations(self, existing: ContactList) -> None:
        joiners = (self.record.check_result or {}).get("joiners")
        if not (joiners and (automations := lists.automations_on_joining(existing))):
            return
        label = ngettext(
            "Start automations for the %s person who is new to the list",
            "Start automations for the %s people who are new to the list",
            joiners,
        )
        self.fields["start_automations"] = forms.BooleanField(
            label=label % f"{joiners:,}",
            required=False,
            initial=self.record.start_automations,
            # Django takes a help text to be HTML.
            help_text=escape(
                _("They then get the texts of: %s.") % ", ".join(map(str, automations))
            ),
        )

    @property
    def starts_automations(self) -> bool:
        return bool(self.cleaned_data.get("start_automations"))

    def questions(self) -> list[forms.BoundField]:
        """The controls that settle the preview's problem."""
        asked = ("region" if self.seen.doubts_country else "", self.seen.asks, "phone_column")
        return [each for each in self if each.name in asked or each.name.startswith("doubt_")]

    def other_settings(self) -> list[forms.BoundField]:
        asked = {each.name for each in self.questions()}
        return [self[name] for name in self.setting_names if name not in asked]

    def columns(self) -> list[tuple[Column, forms.BoundField]]:
        return [(each, self[f"column_{each.position}"]) for each in self.seen.columns]

    @cached_property
    def consent(self) -> list[tuple[dict[str, Any], list[ConsentValue]]]:
        return [
            (column, [self._consent_value(column["position"], each) for each in column["values"]])
            for column in self.seen.consent
        ]

    def _consent_value(self, position: int, value: dict[str, Any]) -> ConsentValue:
        name = self._menu_places.get((position, value["value"]))
        menu = self[name] if name else None
        return ConsentValue(value["value"], value["count"], EFFECTS[value["effect"]], menu)

    def changes(self) -> dict[str, object]:
        """What the operator changed, as fields of the import."""
        data = self.cleaned_data
        changes = {name: data[name] for name in self.setting_names if name in self.changed_data}
        changes |= self._placing()
        if changes and "start_automations" in self.changed_data:
            changes["start_automations"] = self.starts_automations
        if "sheet" in changes:  # what was said of one sheet does not hold for another
            return changes | {"columns": {}, "header_row": None, "values": {}, "hidden_rows": ""}
        if chosen := self._chosen_meanings():
            changes["columns"] = overruled(self.record.columns, chosen)
        answers = {value: data[name] for value, name in self.menu_names.items() if data[name]}
        if answers.items() - self.record.values.items():
            changes["values"] = self.record.values | answers
        return changes

    def _chosen_meanings(self) -> dict[str, str]:
        data, chosen = self.cleaned_data, {}
        for column, menu in self.columns():
            if answer := data.get(f"doubt_{column.position}"):
                chosen[str(column.position)] = answer
            elif menu.data and menu.data != column.meaning:
                chosen[str(column.position)] = menu.data
        if position := data.get("phone_column"):
            chosen[position] = PHONE
        if self.record.do_not_contact and PHONE in chosen.values():
            # Another phone is one more to opt out, and does not take the place of the first.
            chosen |= {str(c.position): PHONE for c, menu in self.columns() if menu.data == PHONE}
        return chosen

    def _placing(self) -> dict[str, object]:
        placing, existing = self.cleaned_data.get("placing"), self.record.contact_list
        if not (existing and placing and "placing" in self.changed_data):
            return {}
        if placing == NEW:
            name = _unused_name(existing.name)
            return {"contact_list": None, "list_name": name, "replace": False}
        return {"replace": placing == REPLACE}


def _name_of(column: Column) -> str:
    return column.header or _("Column %d") % column.position


def _with_examples(column: Column, how_many: int) -> str:
    examples = ", ".join(Truncator(cell).chars(30) for cell in column.examples[:how_many])
    return f"{_name_of(column)} ({examples})" if examples else _name_of(column)


def _unused_name(taken: str) -> str:
    names = (f"{taken[:90]} {number}" for number in count(2))
    return next(name for name in names if not list_named(name))
