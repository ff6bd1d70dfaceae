from itertools import chain, count

from django.db.models import Model

# Leaves room for a number within the 100 characters that names have.
STEM = 90


def unused_name(model: type[Model], wanted: str) -> str:
    """The name that is wanted, or failing that the same with (2), (3) and so on."""
    names = chain([wanted[:STEM]], (f"{wanted[:STEM]} ({number})" for number in count(2)))
    return next(name for name in names if not model._default_manager.filter(name__iexact=name))
