"""A person's name, from the fields that an import left. The words are model-translated."""

import unicodedata
from collections.abc import Mapping
from functools import lru_cache

# In English, Norwegian, Swedish, Danish, Finnish, German, French and Spanish; the surest first.
WHOLE = """
    fullname fulltnavn fuldenavn fuldtnavn fullstandigtnamn kokonimi vollstandigername nomcomplet
    nombrecompleto nombreyapellidos nometprenom name navn namn nimi nom nombre nombres displayname
    contactname customername membername clientname kundenavn medlemsnavn kundnamn kundenname
"""
FIRST = """
    firstname givenname forename fname fornavn fornamn tilltalsnamn etunimi etunimet vorname
    prenom prenoms nombredepila primernombre
"""
LAST = """
    lastname surname familyname lname etternavn efternavn efternamn sukunimi nachname
    familienname zuname nomdefamille apellidos apellido primerapellido
"""
KINDS = (WHOLE.split(), FIRST.split(), LAST.split())


def name_of(fields: Mapping[str, object]) -> str:
    """Empty if no field holds a name."""
    values = {_plain(key): " ".join(str(value).split()) for key, value in fields.items() if value}
    whole, first, last = (next(filter(None, map(values.get, keys)), "") for keys in KINDS)
    missing_first, missing_last = ("" if _has(whole, part) else part for part in (first, last))
    if first and last and (missing_first or missing_last):
        return f"{first} {last}"
    # “Name” beside “Vorname” is a last name, and “Nombre” beside “Apellidos” a first name.
    return " ".join(filter(None, (missing_first, whole, missing_last)))


def is_name(key: str) -> bool:
    return any(_plain(key) in keys for keys in KINDS)


def _has(whole: str, part: str) -> bool:
    return set(part.casefold().split()) <= set(whole.casefold().replace(",", " ").split())


@lru_cache(maxsize=1000)
def _plain(key: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", key.lower())))
