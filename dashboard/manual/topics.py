"""Which part of the manual each page links to."""

from fnmatch import fnmatchcase

from django.urls import reverse

# By the route's name, without "admin:". The first pattern that fits counts.
TOPICS = {
    "index": "guide.md",
    "settings": "guide.md#finding-your-way",
    "campaigns_campaign_*sheet*": "using/send-a-spreadsheet.md",
    "campaigns_campaign_add": "content.md",
    "campaigns_campaign_edit": "content.md",
    "campaigns_campaign_review": "using/check-before-sending.md",
    "campaigns_campaign_people": "using/check-before-sending.md",
    "campaigns_campaign_calendar": "using/see-what-will-be-sent.md",
    "campaigns_campaign_cap": "campaigns.md#cost-cap",
    "campaigns_campaign_correct_link": "using/count-clicks.md#correct-a-link-after-sending",
    "campaigns_campaign_change": "reports.md#a-campaigns-page",
    "campaigns_campaign_*": "campaigns.md",
    "campaigns_automation_*": "using/look-after-an-automation.md",
    "campaigns_texttemplate_*": "using/use-templates.md",
    "campaigns_inboundmessage_*": "using/answer-texts.md",
    "campaigns_keyword_price": "premium.md#keywords",
    "campaigns_keyword_*": "keywords.md",
    "campaigns_contact_erase_person": "privacy.md#exporting-and-erasing-a-person",
    "campaigns_contact_changelist": "using/find-people.md",
    "campaigns_contact_columns": "using/find-people.md#choose-the-columns",
    "campaigns_contact_selected": "using/find-people.md#change-many-people-at-once",
    "campaigns_contact_dates": "using/check-dates.md",
    "campaigns_contact_*": "using/look-after-a-person.md",
    "campaigns_segment_*": "using/make-a-segment.md",
    "campaigns_contactlist_*": "contacts.md",
    "campaigns_contactimport_*": "contacts.md#importing",
    "campaigns_suppression_*": "privacy.md#consent",
    "campaigns_lookup_*": "accounts.md#look-ups",
    "campaigns_message_*": "reports.md#the-message-log",
    "campaigns_usage_*": "reports.md#usage",
    "campaigns_charge_*": "premium.md#revenue",
    "sso_*": "single-sign-on.md",
    "sandbox_phone": "inbox.md#sandbox-phone",
    "sandbox_data": "running.md#clearing-up",
    "providers_account_try": "first-text.md",
    "providers_account_*": "accounts.md",
    "campaigns_preferences_organisation": "using/set-up-your-organisation.md",
    "campaigns_preferences_*": "privacy.md#retention",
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
