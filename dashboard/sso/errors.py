class Refused(Exception):
    """This person does not get in. The text tells them why."""


class LocalUserExists(Refused):
    """They may be a user who has a password, which only that password can prove."""


class ProviderFailed(Exception):
    """The text is for an administrator. It quotes nothing that may be a secret."""
