"""NIMTA's SOAP service, from the specification's tables. Its real WSDL is not public."""

from providers.simulation import soap

NAMESPACE = "http://www.nimta.com/webservices/Gateway"
_LOGIN = {"username": "string?", "password": "string?"}

SERVICE = soap.Service(
    NAMESPACE,
    {
        "sendSMSes": soap.Operation(
            {**_LOGIN, "gatewayClass": "string?", "messages": "ArrayOfSMSSendMessage?"},
            {"sendSMSesResult": "ArrayOfInt?"},
        ),
        "getSMSMessages": soap.Operation(
            {**_LOGIN, "query": "SMSGetMessageQuery"},
            {"getSMSMessagesResult": "ArrayOfSMSGetMessage?"},
        ),
    },
    {
        "ArrayOfInt": {"int": "int*"},
        "ArrayOfSMSSendMessage": {"SMSSendMessage": "SMSSendMessage*"},
        "SMSSendMessage": {
            "message": "string?",
            "sendTime": "dateTime",
            "delayed": "boolean",
            "alphatext": "string?",
            "charge": "int",
            "donation": "string?",
            "wapurl": "string?",
            "recipients": "ArrayOfRecipient?",
        },
        "ArrayOfRecipient": {"Recipient": "Recipient*"},
        "Recipient": {"countryCode": "string?", "number": "string?", "operatorCode": "string?"},
        "SMSGetMessageQuery": {
            "gatewayClass": "string?",
            "countryCode": "string?",
            "number": "string?",
            "specifyInterval": "boolean",
            "intervalStart": "dateTime",
            "intervalEnd": "dateTime",
            "statusCode": "unsignedByte",
        },
        # The specification leaves this reply out, so it has the fields of a status callback.
        "ArrayOfSMSGetMessage": {"SMSGetMessage": "SMSGetMessage*"},
        "SMSGetMessage": {
            "messageID": "int",
            "countryCode": "string?",
            "number": "string?",
            "latestStatus": "dateTime",
            "statusCode": "unsignedByte",
            "errorCode": "unsignedByte",
        },
    },
)
