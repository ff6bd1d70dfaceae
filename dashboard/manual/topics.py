"""Which part of the manual each page links to."""

from fnmatch import fnmatchcase

from django.urls import reverse

# By the route's name, without "admin:". The first pattern that fits counts.
TOPICS = {
    "index": "using/README.md",
    "settings": "using/README.md#finding-your-way",
    "campaigns_campaign_*sheet*": "using/send-a-spreadsheet.md",
    "campaigns_campaign_add": "using/write-a-text.md",
    "campaigns_campaign_edit": "using/write-a-text.md",
    "campaigns_campaign_review": "using/check-before-sending.md",
    "campaigns_campaign_people": "using/check-before-sending.md",
    "campaigns_campaign_calendar": "using/see-what-will-be-sent.md",
    "campaigns_campaign_cap": "using/set-limits.md#limit-what-a-campaign-costs",
    "campaigns_campaign_correct_link": "using/count-clicks.md#correct-a-link-after-sending",
    "campaigns_campaign_change": "using/read-the-results.md",
    "campaigns_campaign_cancel": "using/pause-cancel-or-retry.md",
    "campaigns_campaign_retry": "using/pause-cancel-or-retry.md",
    "campaigns_campaign_resend": "using/pause-cancel-or-retry.md",
    "campaigns_campaign_*": "using/send-a-campaign.md",
    "campaigns_automation_*": "using/look-after-an-automation.md",
    "campaigns_texttemplate_*": "using/use-templates.md",
    "campaigns_inboundmessage_*": "using/answer-texts.md",
    "campaigns_keyword_price": "using/charge-recipients.md#charge-for-a-keywords-reply",
    "campaigns_keyword_*": "using/add-a-keyword.md",
    "campaigns_contact_erase_person": "privacy.md#exporting-and-erasing-a-person",
    "campaigns_contact_changelist": "using/find-people.md",
    "campaigns_contact_columns": "using/find-people.md#choose-the-columns",
    "campaigns_contact_selected": "using/find-people.md#change-many-people-at-once",
    "campaigns_contact_dates": "using/check-dates.md",
    "campaigns_contact_*": "using/look-after-a-person.md",
    "campaigns_segment_*": "using/make-a-segment.md",
    "campaigns_contactlist_*sign_up": "using/make-a-sign-up-page.md",
    "campaigns_contactlist_poster": "using/print-a-poster.md",
    "campaigns_contactlist_*": "using/upload-contacts.md",
    "campaigns_contactimport_undo": "using/undo-an-upload.md",
    "campaigns_contactimport_*": "using/upload-contacts.md",
    "campaigns_suppression_*": "using/handle-opt-outs.md#see-who-is-not-texted",
    "campaigns_lookup_*": "accounts.md#look-ups",
    "campaigns_message_*": "using/find-a-message.md",
    "campaigns_usage_*": "using/check-an-invoice.md",
    "campaigns_charge_*": "using/charge-recipients.md#see-what-was-charged",
    "sso_*": "single-sign-on.md",
    "sandbox_phone": "using/practise-in-the-sandbox.md",
    "sandbox_data": "running.md#clearing-up",
    "providers_account_try": "using/first-text.md",
    "providers_account_*": "accounts.md",
    "campaigns_preferences_organisation": "using/set-up-your-organisation.md",
    "campaigns_preferences_*": "privacy.md#retention",
    "auth_user_invite": "using/invite-a-colleague.md",
    "auth_user_send_link": "using/invite-a-colleague.md",
    "auth_user_withdraw": "using/invite-a-colleague.md",
    "auth_user_*": "access.md#roles",
    "password_change*": "access.md#logging-in",
    "second_*": "access.md#second-factor",
    "campaigns_apitoken_*": "api.md#tokens",
    "campaigns_webhook_*": "webhooks.md",
    "campaigns_webhookdelivery_*": "webhooks.md#retries",
    "campaigns_auditevent_*": "access.md#the-audit-trail",
    "campaigns_callback_*": "monitoring.md#callbacks-that-are-set-aside",
    "campaigns_report_*": "accounts.md#callbacks",
    "django_rq_*": "monitoring.md#queues",
}


def url_for(route: str) -> str:
    for pattern, topic in TOPICS.items():
        if fnmatchcase(route, pattern):
            return reverse("manual") + topic
    return ""
