from campaigns.models.campaigns import Campaign, Route
from campaigns.models.consent import ConsentEvent, Suppression
from campaigns.models.contacts import Contact, ContactList, Membership
from campaigns.models.imports import ContactImport, RejectedRow
from campaigns.models.keywords import Keyword
from campaigns.models.messages import Lane, Message, Report, Submission
from campaigns.models.receiving import Callback, InboundMessage

__all__ = [
    "Callback",
    "Campaign",
    "ConsentEvent",
    "Contact",
    "ContactImport",
    "ContactList",
    "InboundMessage",
    "Keyword",
    "Lane",
    "Membership",
    "Message",
    "RejectedRow",
    "Report",
    "Route",
    "Submission",
    "Suppression",
]
