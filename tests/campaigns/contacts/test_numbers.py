import random

import phonenumbers
import pytest
from django.utils.datastructures import MultiValueDict

from campaigns.contacts import numbers
from campaigns.contacts.forms import ContactForm
from campaigns.contacts.mobile_patterns import match_mobile
from campaigns.contacts.numbers import BadNumber, read_number
from campaigns.models import Contact


@pytest.mark.parametrize(
    "text",
    [
        "98765432",
        "987 65 432",
        "98.76.54.32",
        "4798765432",
        "0047 98765432",
        "(+47) 987-65-432",
        "\u202d+47\u202f987\u201165\u200b432\u202c",
        "＋４７９８７６５４３２",
        "٩٨٧٦٥٤٣٢",
        "'+4798765432",
        '="98765432"',
        "tel:+4798765432",
        "98765432,0",
        "4.798765432E+09",
    ],
)
def test_a_number_is_read_however_it_is_written(text):
    assert numbers.read_number(text, "NO") == ("+4798765432", "NO")


@pytest.mark.parametrize("text", ["46731234567", "+46 (0)73-123 45 67", "0046731234567"])
def test_a_foreign_number_keeps_its_country(text):
    assert numbers.read_number(text, "NO") == ("+46731234567", "SE")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no phone number"),
        ("4,79877E+09", "rounded by a spreadsheet"),
        ("9876KARI", "not a phone number"),
        ("98765432 or 98765433", "not a phone number"),
        ("23456789", "landline"),
        ("80012345", "service number"),
        ("987", "too few"),
        ("987654321", "too many"),
        ("+99912345678", "unknown country code"),
        ("2001-02-03", "date"),
    ],
)
def test_a_bad_number_is_explained(text, cause):
    with pytest.raises(numbers.BadNumber, match=cause):
        numbers.read_number(text, "NO")


@pytest.mark.parametrize("text", ["98765432", "4798765432"])
def test_the_country_is_never_guessed(text):
    with pytest.raises(numbers.CountryNeeded):
        numbers.read_number(text, "")


def test_a_search_term_need_not_be_a_mobile_number(settings):
    assert numbers.search_form("47 23 45 67 89") == "+4723456789"
    settings.DEFAULT_REGION = "NO"
    assert numbers.search_form("23 45 67 89") == "+4723456789"
    assert numbers.search_form("Kari") is None


def test_every_country_has_a_name():
    assert [code for code, name in numbers.country_choices() if code == name] == []
    assert numbers.country_name(numbers.country_of("+4798765432")) == "Norway"
    assert numbers.country_of("2401") == ""


@pytest.mark.parametrize("text", ["10123456", "4710123456", "+47 101 23 456"])
def test_a_number_from_an_unknown_range_is_accepted_only_on_request(text):
    with pytest.raises(numbers.BadNumber, match="not a valid number"):
        numbers.read_number(text, "NO")
    assert numbers.read_number(text, "NO", accept_possible=True) == ("+4710123456", "NO")


@pytest.mark.parametrize(
    "text", ["23456789", "80012345", "12345", "987654321", "+1 253 0000", "4,79877E+09"]
)
def test_accepting_possible_numbers_admits_no_landline_and_no_wrong_length(text):
    with pytest.raises(numbers.BadNumber):
        numbers.read_number(text, "NO", accept_possible=True)


def near_misses(region, chance, how_many):
    """The region's example numbers of every kind, with digits changed and prefixes added."""
    kinds = sorted(phonenumbers.supported_types_for_region(region))
    examples = [phonenumbers.example_number_for_type(region, kind) for kind in kinds]
    code = phonenumbers.country_code_for_region(region)
    trunk = phonenumbers.ndd_prefix_for_region(region, True) or "0"
    starts = ["", "", trunk, trunk * 2, code, f"{code}{trunk}", f"+{code}", f"+{code}{trunk}"]
    starts += [f"{trunk}{code}", f"011{code}", f"810{code}", f"{trunk}15"]
    for _ in range(how_many):
        digits = phonenumbers.national_significant_number(chance.choice(examples))
        kept = chance.randint(0, len(digits))
        changed = len(digits) - kept + chance.choice([0, 0, 0, 0, -1, 1])
        tail = "".join(chance.choices("0123456789", k=max(changed, 0)))
        yield f"{chance.choice(starts)}{digits[:kept]}{tail}"


def test_the_fast_path_never_disagrees_with_the_library():
    chance, matched = random.Random(0), 0
    for region in sorted(phonenumbers.SUPPORTED_REGIONS):
        for digits in near_misses(region, chance, 250):
            if found := match_mobile(digits, region):
                number = phonenumbers.parse(digits, region)
                e164 = phonenumbers.format_number(number, phonenumbers.PhoneNumberFormat.E164)
                assert found == (e164, phonenumbers.region_code_for_number(number)), digits
                assert phonenumbers.number_type(number) in numbers.MOBILE, digits
                matched += 1
    assert matched > 3000


@pytest.mark.parametrize("region", ["NO", "SE", "DK", "FI", "GB", "DE", "US", "CA", "IN"])
def test_the_fast_path_takes_the_usual_spellings(region):
    number = phonenumbers.example_number_for_type(region, phonenumbers.PhoneNumberType.MOBILE)
    e164 = phonenumbers.format_number(number, phonenumbers.PhoneNumberFormat.E164)
    national = phonenumbers.format_number(number, phonenumbers.PhoneNumberFormat.NATIONAL)
    for digits in (e164, numbers.digits_of(national)):
        assert match_mobile(digits, region) == (e164, region)


def test_the_longest_mobile_number_fits_a_contact():
    for region in phonenumbers.SUPPORTED_REGIONS:
        plan = phonenumbers.PhoneMetadata.metadata_for_region(region)
        longest = max(plan.mobile.possible_length if plan.mobile else [0])
        assert len(f"+{plan.country_code}") + longest <= Contact.phone.field.max_length, region


@pytest.mark.parametrize("typed", ["07700 900201", "+447700900201"])
def test_a_number_kept_for_fiction_is_read_alike_in_both_spellings(db, settings, typed):
    settings.DEFAULT_REGION = "GB"
    with pytest.raises(BadNumber, match="not a valid number"):
        read_number(typed, "GB")
    assert read_number(typed, "GB", accept_possible=True).e164 == "+447700900201"
    form = ContactForm(
        MultiValueDict({"phone": [typed]}), instance=Contact.objects.create(phone="+447700900201")
    )
    assert "phone" not in form.errors
