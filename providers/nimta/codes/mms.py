"""The two tables of reports on MMS."""

from django.utils.translation import gettext_lazy as _

from providers.codes import CodeTable, Reason
from providers.nimta.codes import common

MMS_STATUS = CodeTable(
    _("MMS report statuses"),
    {
        "1": common.DELIVERED,
        "2": common.NOT_HANDED_OVER,
        "3": common.UNKNOWN_SUBSCRIBER,
        "4": common.BAD_CONTENT,
        "5": common.WITH_OPERATOR,
    },
)

MMS_ERROR = CodeTable(
    _("Causes of MMS status 2"),
    {
        "1": common.NOT_HANDED_OVER,
        "2": common.failure(
            Reason.INVALID_NUMBER,
            _("The recipient's number or operator is not written as NIMTA expects."),
            _("Correct the contact's number and operator."),
        ),
        "3": common.UNEXPLAINED,
        "4": common.BAD_CONTENT,
        "5": common.failure(
            Reason.PHONE_PROBLEM,
            _("The MMS did not get through to the phone."),
            _("The phone may lack MMS or mobile data. Send a text with a link instead."),
        ),
        "6": common.failure(
            Reason.OPERATOR_REJECTED,
            _("The operator's MMS centre turned the message down."),
            _("Try smaller files, or ask OnlineCity's support what this operator takes."),
        ),
        "7": common.EXPIRED,
        "8": common.UNKNOWN_SUBSCRIBER,
        "9": common.NO_FUNDS,
        "10": common.BLACKLISTED,
    },
)
