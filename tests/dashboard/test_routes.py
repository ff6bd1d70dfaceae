"""Who gets in where. A new route fails here until it is given its least role."""

import re
from copy import copy

from django.contrib.auth.backends import ModelBackend
from django.contrib.auth.models import User
from django.db import connection
from django.http import HttpResponse, HttpResponseForbidden
from django.test import Client
from django_otp.plugins.otp_totp.models import TOTPDevice

from campaigns.admin.common.base import Admin
from tests.support.everything import everything
from tests.support.routes import request, routes
from tests.support.users import client_of, user_with

ANYONE, VIEWER, OPERATOR, ADMINISTRATOR, NOBODY = range(5)
ONLY_SHOWS = "a page that takes a POST for a GET"

# The least roles that may read, add, change and delete on a model's standard pages.
READ_ONLY = (VIEWER, NOBODY, NOBODY, NOBODY)
OPERATORS = (VIEWER, OPERATOR, OPERATOR, OPERATOR)
ADMINISTRATORS_LOG = (ADMINISTRATOR, NOBODY, NOBODY, NOBODY)
MODELS = {
    "auth_user": (ADMINISTRATOR, ADMINISTRATOR, ADMINISTRATOR, NOBODY),
    "campaigns_apitoken": (VIEWER, VIEWER, NOBODY, NOBODY),
    "campaigns_auditevent": ADMINISTRATORS_LOG,
    "campaigns_automation": (VIEWER, OPERATOR, ONLY_SHOWS, OPERATOR),
    "campaigns_callback": ADMINISTRATORS_LOG,
    "campaigns_campaign": (VIEWER, OPERATOR, ONLY_SHOWS, OPERATOR),
    "campaigns_charge": (VIEWER, NOBODY, ONLY_SHOWS, NOBODY),
    "campaigns_contact": OPERATORS,
    "campaigns_contactimport": (VIEWER, OPERATOR, OPERATOR, NOBODY),
    "campaigns_contactlist": OPERATORS,
    "campaigns_inboundmessage": (VIEWER, NOBODY, OPERATOR, NOBODY),
    "campaigns_keyword": OPERATORS,
    "campaigns_lookup": (VIEWER, OPERATOR, ONLY_SHOWS, NOBODY),
    "campaigns_message": (VIEWER, NOBODY, ONLY_SHOWS, NOBODY),
    "campaigns_preferences": (ADMINISTRATOR, NOBODY, ADMINISTRATOR, NOBODY),
    "campaigns_report": READ_ONLY,
    "campaigns_segment": OPERATORS,
    "campaigns_suppression": (VIEWER, OPERATOR, OPERATOR, NOBODY),
    "campaigns_texttemplate": OPERATORS,
    "campaigns_usage": READ_ONLY,
    "campaigns_webhook": (ADMINISTRATOR,) * 4,
    "campaigns_webhookdelivery": (ADMINISTRATOR, NOBODY, ONLY_SHOWS, NOBODY),
    "providers_account": (VIEWER, ADMINISTRATOR, ADMINISTRATOR, ADMINISTRATOR),
}
PAGES = {
    # The API and the metrics ask for a token, and have tests of their own.
    ANYONE: "/ api callback healthz login media metrics opt_out sign_up tracked_link unsubscribe",
    VIEWER: """
        /admin/%(url)s app_list index jsi18n logout password_change password_change_done search
        manual manual_page settings sso_connect
        second_factor second_step view_on_site campaigns_apitoken_revoke
        campaigns_campaign_count campaigns_campaign_export
        campaigns_campaign_figures campaigns_campaign_file campaigns_campaign_live
        campaigns_campaign_review campaigns_contact_person
        campaigns_contactimport_download_rejected campaigns_contactlist_export
        campaigns_inboundmessage_export campaigns_inboundmessage_file
        campaigns_inboundmessage_thread campaigns_lookup_live
        campaigns_message_export campaigns_suppression_export campaigns_usage_export
        campaigns_campaign_checking campaigns_campaign_recheck
        campaigns_contact_columns campaigns_contact_dates
        campaigns_automation_count campaigns_contactlist_poster
        campaigns_charge_export_list campaigns_keyword_export_votes campaigns_lookup_export
        campaigns_campaign_people campaigns_campaign_calendar campaigns_campaign_forecast
        campaigns_campaign_groups campaigns_campaign_clicks
        campaigns_segment_count campaigns_segment_export campaigns_contact_export
        campaigns_campaign_review_sheet campaigns_campaign_recheck_sheet
        campaigns_campaign_sheet_rows
        campaigns_charge_export campaigns_charge_revenue
        providers_account_codes providers_account_export providers_account_status
    """,
    OPERATOR: """
        sandbox_phone
        campaigns_contact_opt_out campaigns_contact_selected campaigns_contact_send_text
        campaigns_contact_text_cost campaigns_contact_date_order
        campaigns_automation_approve campaigns_automation_ask_approval campaigns_automation_edit
        campaigns_contactlist_sign_up campaigns_contactlist_open_sign_up
        campaigns_contactlist_close_sign_up
        campaigns_automation_pause campaigns_automation_start
        campaigns_campaign_approve campaigns_campaign_ask_approval campaigns_campaign_cap
        campaigns_campaign_attach campaigns_campaign_cancel campaigns_campaign_duplicate
        campaigns_campaign_autosave campaigns_campaign_discard campaigns_texttemplate_keep
        campaigns_campaign_edit campaigns_campaign_pause campaigns_campaign_preview
        campaigns_campaign_resend campaigns_campaign_resume campaigns_campaign_retry
        campaigns_campaign_send campaigns_campaign_test campaigns_campaign_unschedule
        campaigns_inboundmessage_assign campaigns_inboundmessage_close
        campaigns_inboundmessage_reopen
        campaigns_inboundmessage_count campaigns_inboundmessage_decide
        campaigns_inboundmessage_read campaigns_inboundmessage_read_all
        campaigns_inboundmessage_unread campaigns_keyword_default_replies
        campaigns_contactimport_checking campaigns_contactimport_undo
        campaigns_lookup_cancel campaigns_lookup_number campaigns_lookup_resume
        campaigns_campaign_add_sheet campaigns_campaign_replace_sheet campaigns_campaign_write_sheet
        campaigns_campaign_preview_sheet campaigns_campaign_test_sheet
        campaigns_campaign_discard_sheet campaigns_campaign_confirm_sheet
        campaigns_campaign_ask_sheet_approval campaigns_campaign_approve_sheet
        campaigns_campaign_correct_link
        campaigns_campaign_remedy campaigns_campaign_follow_up campaigns_message_cancel
        campaigns_message_make_list campaigns_suppression_lift providers_account_send_test
    """,
    ADMINISTRATOR: """
        campaigns_callback_apply_again campaigns_callback_dismiss
        auth_user_invite auth_user_send_link auth_user_withdraw
        auth_user_remove auth_user_reset_second_factor campaigns_auditevent_export
        campaigns_charge_refund campaigns_keyword_price sandbox_data
        campaigns_contact_erase_person campaigns_contact_export_person
        campaigns_webhook_replace_secret campaigns_webhook_retry campaigns_webhook_send_test
        campaigns_webhookdelivery_retry providers_account_check_connection
        providers_account_reinstate providers_account_resume providers_account_retire
        providers_account_try
        campaigns_preferences_organisation
    """,
    # It has no field to complete.
    NOBODY: "autocomplete",
}
LEAST = {name: role for role, names in PAGES.items() for name in names.split()}
LEAST |= {"sso_start": ANYONE, "sso_callback": ANYONE}
LEAST |= {"forgot_password": ANYONE, "choose_password": ANYONE}
# These lead to or from the login, and so answer those who are half in.
DOORS = {"/", "logout", "second_step", "sso_start", "sso_callback"}
WRITE = re.compile(r'(?:INSERT INTO|^\s*UPDATE|DELETE FROM) "?(\w+)')
TRACES_OF_READING = {"campaigns_columnchoice", "campaigns_auditevent", "campaigns_preflightrun"}
TRACES_OF_READING |= {"campaigns_sheet", "campaigns_sheetrow"}  # a spreadsheet's pre-flight


def least_role(route, method):
    if route.template.startswith("/admin/django_rq/"):
        return ADMINISTRATOR
    if route.name in LEAST:
        return LEAST[route.name]
    if route.name.endswith("/%(object_id)s/"):  # Django's redirect to the change page
        return VIEWER
    model, _, view = route.name.rpartition("_")
    read, add, change, delete = MODELS.get(model, [None] * 4)
    if method == "GET" or change == ONLY_SHOWS:
        change = read
    roles = {"changelist": read, "history": read, "add": add, "change": change, "delete": delete}
    return roles.get(view)


def is_turned_away(response):
    sent_to = response.get("Location", "")
    return response.status_code == 403 or sent_to.startswith("/admin/login/")


def address(route, method, rows):
    # The newest rows are drafts, which can be changed and deleted.
    return route.urls(rows)[-1 if method == "POST" or route.name.endswith("delete") else 0]


def spare_repeats(monkeypatch):
    """Leave out what is the same on every route: the pages that say no, and loading the user."""
    monkeypatch.setattr("dashboard.urls.handler403", lambda *a, **k: HttpResponseForbidden())
    monkeypatch.setattr(Admin, "_not_allowed", lambda *a: HttpResponse(status=405))
    users = {user.pk: user for user in User.objects.all()}
    for user in users.values():
        user.get_all_permissions()
    monkeypatch.setattr(ModelBackend, "get_user", lambda self, pk: copy(users[pk]))


def faults_of(client, role, route, method, url, rows):
    least, writes = least_role(route, method), []

    def watch(execute, sql, *args):
        writes.extend(WRITE.findall(sql))
        return execute(sql, *args)

    with connection.execute_wrapper(watch):
        response = request(client, method, url)
    if response.status_code >= 500 and route.name != "healthz":
        yield f"fails with {response.exc_info and response.exc_info[1]!r}"
    if response.status_code != 405 and route.name not in DOORS:
        if role >= least and is_turned_away(response):
            yield "is turned away"
        if role < least and not is_turned_away(response):
            yield f"gets in with {response.status_code}"
    if role < ADMINISTRATOR:
        yield from (f"sees {secret}" for secret in rows.secrets if secret in response.body)
    if role <= VIEWER and least != ANYONE:
        yield from (f"writes to {table}" for table in set(writes) - TRACES_OF_READING)


def test_every_route_has_a_least_role_and_every_named_one_exists():
    assert [route.name for route in routes() if least_role(route, "GET") is None] == []
    assert set(LEAST) - {route.name for route in routes()} == set()


def test_each_role_gets_in_only_where_it_should_and_sees_no_secret(brisk, idle_desk, monkeypatch):
    rows = everything(idle_desk)
    half_way = user_with("administrator", "owes-a-code")
    TOTPDevice.objects.create(user=half_way)
    quiet = {"raise_request_exception": False}
    visitors = [
        ("a stranger", ANYONE, Client(**quiet)),
        ("one who owes a code", ANYONE, client_of(half_way, **quiet)),
        ("a viewer", VIEWER, client_of(user_with("viewer"), **quiet)),
        ("an operator", OPERATOR, client_of(user_with("operator"), **quiet)),
        ("an administrator", ADMINISTRATOR, client_of(user_with("administrator"), **quiet)),
    ]
    refused = visitors[2][2].get("/admin/auth/user/")
    assert (refused.status_code, "Not allowed" in refused.text) == (403, True)
    spare_repeats(monkeypatch)

    faults = [
        f"{method} {route.name}: {who} {fault}"
        for route in routes()
        if least_role(route, "GET") is not None
        for method in ("GET", "POST")
        for url in [address(route, method, rows)]
        for who, role, client in visitors
        # The test of markup opens every page as an administrator.
        if role < ADMINISTRATOR or least_role(route, method) >= ADMINISTRATOR
        for fault in faults_of(client, role, route, method, url, rows)
    ]

    assert not faults, "\n".join(faults)
