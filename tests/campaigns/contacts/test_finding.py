import unicodedata

import pytest

from campaigns.contacts.finding import matching
from campaigns.contacts.names import name_of
from campaigns.models import Contact

PEOPLE = {
    "+4740612345": "Bjørn Ødegård",
    "+4791234567": "ÅSE Sæther",
    "+34612000111": unicodedata.normalize("NFD", "José Núñez"),
    "+4915112000222": "Jörg Müller-Groß",
    "+48512000333": "Łukasz Wałęsa",
    "+447400987654": "Anne O’Brien 100%",
    "+306912000444": "Νίκος Işık",
    "+4741000555": "Haakon Schroeder",
}
QUERIES = {
    "+4740612345": ["bjorn", "BJØRN", "odegard, bjorn", "406 12 345", "0047 4061", "bjo 2345"],
    "+4791234567": ["ase", "åse", "saether", unicodedata.normalize("NFD", "Åse"), "+47 912 34 567"],
    "+34612000111": ["jose", "José", "nunez jose"],
    "+4915112000222": [
        "muller",
        "Joerg Mueller",
        "gross jorg",
        "GROẞ",
        "Müller Groß",
        "0151 12000222",
    ],
    "+48512000333": ["lukasz", "WAŁĘSA"],
    "+447400987654": ["o'brien", "obrien", "07400 987654", "+44 (0)7400 987654", "%", "anne\0"],
    "+306912000444": ["ΝΙΚΟΣ", "isik", "IŞIK"],
    "+4741000555": ["Håkon Schröder"],
    None: ["bjorn jose", "name", "_", "-", "\\", "'", "\u0301", "999999"],
}


def test_people_are_found_however_their_name_or_number_is_typed(db):
    Contact.objects.bulk_create(Contact(phone=p, fields={"name": n}) for p, n in PEOPLE.items())

    for phone, queries in QUERIES.items():
        for query in queries:
            found = [each.phone for each in Contact.objects.filter(matching(query))]
            assert found == ([phone] if phone else []), query


@pytest.mark.parametrize(
    ("fields", "name"),
    [
        ({"city": "Oslo", "company_name": "Acme"}, ""),
        ({"navn": " Kari\nLund "}, "Kari Lund"),
        ({"förnamn": "Åsa", "efternamn": "Ek"}, "Åsa Ek"),
        ({"name": "", "first-name": "Kari"}, "Kari"),
        ({"vorname": "Jörg", "name": "Müller"}, "Jörg Müller"),
        ({"prénom": "Zoé", "nom": "Roux"}, "Zoé Roux"),
        ({"nombre": "José", "apellidos": "Núñez Gil"}, "José Núñez Gil"),
        ({"name": "Dr Kari Lund", "first_name": "Kari", "last_name": "Lund"}, "Dr Kari Lund"),
        ({"name": "Acme", "etunimi": "Aino", "sukunimi": "Aho"}, "Aino Aho"),
    ],
)
def test_a_name_is_made_of_the_fields_that_hold_one(fields, name):
    assert name_of(fields) == name
