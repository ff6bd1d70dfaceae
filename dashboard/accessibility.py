"""Gives Unfold's and django-rq's markup the landmarks, names and real buttons it lacks.

Their templates are edited as they load. Copies of them would stop following new releases
unnoticed, whereas a test says when one of these edits no longer applies.
"""

import re

from django.template import Origin
from django.template.loaders import app_directories
from django.utils.translation import gettext_noop as _

Edit = tuple[str, str]  # A pattern and its replacement.


def _button(tag: str, click: str, attributes: str = "") -> Edit:
    """Only a mouse can work the `tag` whose click handler starts with `click`."""
    return (
        rf'<{tag}( [^<>]*x-on:click="{click}[^<>]*)>(.*?)</{tag}>',
        rf'<button type="button"\1 {attributes}>\2</button>',
    )


def _named(name: str, attribute: str = "aria-label") -> str:
    return f"{attribute}=\"{{{{ _('{name}') }}}}\""


def _unseen(words: str) -> str:
    return f"<span class=\"sd-unseen\">{{{{ _('{words}') }}}}</span>"


def _id_of_field(suffix: str) -> str:
    return (
        "{% firstof field.auto_id field.field.auto_id as field_id %}"
        f'{{% if field_id %}} id="{{{{ field_id }}}}_{suffix}"{{% endif %}}'
    )


MENU = _("Menu")
THEME = _("Light or dark")
MORE = _("More actions")

EDITS: dict[str, list[Edit]] = {
    "admin/base.html": [
        (r'(?=<div id="page")', '{% include "smsdesk/skip_link.html" %}'),
        (r'<div( id="main".*)</div>(?=\s*</div>\s*{% endblock %}\s*$)', r"<main\1</main>"),
        (r'id="content"', r'\g<0> tabindex="-1"'),
    ],
    "admin/change_list.html": [_button("a", "filterOpen = true")],
    "admin/filter.html": [(r"<h3(.*?)</h3>", r"<h2\1</h2>")],
    "admin/search_form.html": [
        (r'id="searchbar-submit"|x-ref="searchInput"', r"\g<0> " + _named(_("Search"))),
    ],
    "unfold/layouts/unauthenticated.html": [
        (r'<div( id="page".*)</div>', r"<main\1</main>"),
    ],
    "unfold/helpers/actions_row.html": [_button("span", "openActionsId", _named(MORE))],
    "unfold/helpers/app_list.html": [
        (r"data-simplebar", r"\g<0> " + _named(MENU, "data-simplebar-aria-label")),
    ],
    "unfold/helpers/change_list_filter.html": [
        (r"data-simplebar(?= )", r"\g<0> " + _named(_("Filters"), "data-simplebar-aria-label")),
    ],
    "unfold/helpers/change_list_headers.html": [
        (
            r"(?<=<span>)\s*{{ header.text\|capfirst }}",
            r"{% if header.text %}\g<0>{% else %}" + _unseen(_("Actions")) + "{% endif %}",
        ),
    ],
    # Django's fields point to their errors and help by these ids.
    "unfold/helpers/form_errors.html": [(r"<div", r"\g<0>" + _id_of_field("error"))],
    "unfold/helpers/help_text.html": [(r"<div", r"\g<0>" + _id_of_field("helptext"))],
    "unfold/helpers/navigation.html": [(r'id="nav-sidebar-inner"', r"\g<0> " + _named(_("Main")))],
    "unfold/helpers/navigation_header.html": [
        _button("span", "sidebarMobileOpen", _named(_("Close the menu"))),
    ],
    "unfold/helpers/navigation_user.html": [
        (r"<nav", r"\g<0> " + _named(_("Your account"))),
        (
            # The button goes before its menu, so that Tab leads into it.
            r'(<nav.*</nav>)\s*<div( [^<>]*x-on:click="[^<>]*)>(.*)</div>(?=\s*</div>\s*$)',
            r'<button type="button" id="user-menu"\2 :aria-expanded="openUserLinks">\3</button>\1',
        ),
    ],
    "unfold/helpers/tab_actions.html": [
        (r'(?<=showActions\'" %})', _unseen(MORE)),
    ],
    "unfold/helpers/theme_switch.html": [_button("a", "switchTheme")],
    "unfold/helpers/theme_switch_dropdown.html": [
        _button("a", "openTheme", _named(THEME)),
        _button("a", "adminTheme"),
    ],
    "unfold/helpers/welcomemsg.html": [_button("span", "sidebar", _named(MENU))],
    "unfold/widgets/related_widget_wrapper.html": [
        _button("div", "openRelatedWidgetWrapper = !", _named(MORE)),
    ],
}
EVERYWHERE: list[Edit] = [
    # An icon is a word in a special font, which a screen reader would read out: "dock to right".
    (r'<span(?= class="[^"]*material-symbols-outlined)', '<span aria-hidden="true"'),
    # The tick boxes of django-rq's lists.
    (
        r'<input type="checkbox" id="action-toggle"[^>]*>',
        r"<label>\g<0>" + _unseen(_("Select all")) + "</label>",
    ),
    (r'<input class="action-select"', r"\g<0> " + _named(_("Select"))),
]


class Loader(app_directories.Loader):
    def get_contents(self, origin: Origin) -> str:
        source: str = super().get_contents(origin)
        for pattern, replacement in EDITS.get(str(origin.template_name), []) + EVERYWHERE:
            source = re.sub(pattern, replacement, source, flags=re.DOTALL)
        return source
