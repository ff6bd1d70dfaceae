from campaigns.models.campaigns import Campaign, Route
from campaigns.models.consent import ConsentEvent, Suppression
from campaigns.models.contacts import Contact, ContactList, Membership
from campaigns.models.imports import ContactImport, RejectedRow
from campaigns.models.inbound import InboundMessage
from campaigns.models.keywords import Keyword
from campaigns.models.messages import Exchange, Lane, Message, Report, Submission
from campaigns.models.preferences import Preferences
from campaigns.models.receiving import Callback, Poll
from campaigns.models.tallies import DeliveryTally, Tally
from campaigns.models.webhooks import Webhook

__all__ = [
    "Callback",
    "Campaign",
    "ConsentEvent",
    "Contact",
    "ContactImport",
    "ContactList",
    "DeliveryTally",
    "Exchange",
    "InboundMessage",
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
    "Webhook",
]
