from campaigns.models.audit import AuditEvent
from campaigns.models.campaigns import Campaign, Route
from campaigns.models.charges import Charge
from campaigns.models.consent import ConsentEvent, Suppression
from campaigns.models.contacts import Contact, ContactList, Membership
from campaigns.models.imports import ContactImport, RejectedRow
from campaigns.models.inbound import InboundMessage
from campaigns.models.keywords import DefaultReply, Keyword, Vote
from campaigns.models.messages import Exchange, Lane, Message, Report, Submission
from campaigns.models.preferences import Preferences
from campaigns.models.receiving import Callback, InboundPart, Poll
from campaigns.models.tallies import DeliveryTally, Tally, Usage
from campaigns.models.webhooks import Webhook, WebhookAttempt, WebhookDelivery

__all__ = [
    "AuditEvent",
    "Callback",
    "Campaign",
    "Charge",
    "ConsentEvent",
    "Contact",
    "ContactImport",
    "ContactList",
    "DefaultReply",
    "DeliveryTally",
    "Exchange",
    "InboundMessage",
    "InboundPart",
    "Keyword",
    "Lane",
    "Membership",
    "Message",
    "Poll",
    "Preferences",
    "RejectedRow",
    "Report",
    "Route",
    "Submission",
    "Suppression",
    "Tally",
    "Usage",
    "Vote",
    "Webhook",
    "WebhookAttempt",
    "WebhookDelivery",
]
