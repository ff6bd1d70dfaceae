from campaigns.models.api import ApiToken, IdempotencyKey
from campaigns.models.audit import AuditEvent
from campaigns.models.automations import Automation
from campaigns.models.campaigns import Campaign, Route
from campaigns.models.charges import Charge, ChargeTotal
from campaigns.models.consent import ConsentEvent, SandboxSuppression, Suppression
from campaigns.models.contacts import Contact, ContactList, DateOrder, Membership
from campaigns.models.conversations import Conversation
from campaigns.models.enrolments import Enrolment, Occurrence
from campaigns.models.go_live import GoLiveCheck
from campaigns.models.imports import ContactImport, RejectedRow
from campaigns.models.inbound import AwaitedFile, Hold, InboundMessage
from campaigns.models.keywords import DefaultReply, Keyword, Vote
from campaigns.models.limits import ReachedLimit
from campaigns.models.links import Click, LinkCode, OptOutLink, TrackedLink
from campaigns.models.lookups import Lookup, LookupResult
from campaigns.models.media import Media, UnsubscribeKey
from campaigns.models.messages import Exchange, Lane, Message, Report, Submission
from campaigns.models.monitoring import Alert, StatusCount
from campaigns.models.occasions import Occasion
from campaigns.models.preferences import Preferences
from campaigns.models.receiving import Callback, InboundPart, Poll
from campaigns.models.reviews import Approval, PreflightRun
from campaigns.models.segments import Segment
from campaigns.models.sheets import Sheet, SheetRow
from campaigns.models.signup import PendingSignUp, SignUpAttempt, SignUpForm
from campaigns.models.tallies import DeliveryTally, Tally, Usage
from campaigns.models.text_templates import TextTemplate
from campaigns.models.webhooks import Webhook, WebhookAttempt, WebhookDelivery, WebhookEvent
from campaigns.models.withdrawals import Withdrawal
from campaigns.models.working_copies import WorkingCopy
