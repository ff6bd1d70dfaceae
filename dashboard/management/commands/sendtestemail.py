from email.utils import parseaddr
from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.management import CommandError
from django.core.management.commands import sendtestemail
from django.core.validators import validate_email

from dashboard.doctor import mail


class Command(sendtestemail.Command):
    help = "Send an e-mail to these addresses, to try EMAIL_URL and EMAIL_FROM."
    requires_system_checks = []

    def handle(self, *args: Any, **options: Any) -> None:
        if not settings.EMAIL_HOST:
            raise CommandError(f"No mail server is set. {mail.HOW_TO_SET}")
        if not options["email"]:
            raise CommandError("Name an address to send to.")
        for address in options["email"]:
            try:
                validate_email(parseaddr(address)[1])
            except ValidationError:
                raise CommandError(
                    f"Nothing was sent, as {address!r} is not an e-mail address. "
                    "Write it like kari@example.com."
                ) from None
        # One by one, as a server's refusal of only some recipients raises nothing.
        for address in options["email"]:
            try:
                super().handle(*args, **options | {"email": [address]})
            except (OSError, ValueError) as error:
                cause, remedy = mail.explain(error)
                raise CommandError(f"Nothing was sent to {address!r}. {cause} {remedy}") from None
            self.stdout.write(f"The mail server accepted a message to {address}.")
