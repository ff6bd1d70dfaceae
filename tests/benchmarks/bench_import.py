"""`smsdesk import_contacts` against bare number parsing and COPY."""

import csv
import json
import os
import random
from functools import partial
from statistics import median

import phonenumbers

from tests.benchmarks.harness import idle_installation, median_ratio, timed

ROWS = 1_000_000
NAMES = ["Kari", "Ola", "Åse", "Bjørn", "Ingrid", "Søren", "Märta", "Per"]
CITIES = ["Oslo", "Tromsø", "Bergen", "Ålesund", "Bodø"]
SPELLINGS = ["{}{}{}", "+47{}{}{}", "{} {} {}", "0047 {} {} {}", "47{}{}{}"]
MOBILES = range(90_000_000, 100_000_000)


def run(bench):
    rows, fewer = bench.scaled(ROWS), bench.scaled(ROWS // 10)
    print(f"  {rows:,} rows; a tenth is {fewer:,}")
    with idle_installation() as installation:
        for size in {rows, fewer, 1}:
            write_file(_path(installation, size), size)
        results = bench.alternate(
            floor=partial(floor, installation, rows),
            product=partial(product, installation, rows),
            tenth=partial(product, installation, fewer),
            one_row=partial(product, installation, 1),
        )
    ours, bare = results["product"], results["floor"]
    # Left in, the time to start would weigh most on the small file and hide any growth.
    start = min(sample.seconds for sample in results["one_row"])
    growth = median(
        ((large.seconds - start) / rows) / ((small.seconds - start) / fewer)
        for large, small in zip(ours, results["tenth"], strict=True)
    )
    bench.report("CPU time, product / floor", median_ratio(ours, bare, "cpu_seconds"))
    bench.target("Time, product / floor", median_ratio(ours, bare), at_most=2)
    bench.target("Peak memory in MB", max(sample.megabytes for sample in ours), at_most=300)
    bench.target("Time for a row, whole file / a tenth", growth, at_most=1.25)


def write_file(path, rows):
    """Distinct numbers in no order, as sorted ones would be kinder to the indexes."""
    chance = random.Random(0)
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["phone", "name", "city", "postcode"])
        for index in range(rows):
            # The step shares no factor with the range's length, so no number comes twice.
            digits = str(MOBILES[index * 6_180_339 % len(MOBILES)])
            phone = chance.choice(SPELLINGS).format(digits[:3], digits[3:5], digits[5:])
            postcode = f"{chance.randrange(10_000):04}"
            writer.writerow([phone, chance.choice(NAMES), chance.choice(CITIES), postcode])


def floor(installation, rows):
    """The least that any importer does: no index, no repeats, no list."""
    with installation.database() as database:
        database.execute("CREATE TABLE bare (phone text, name text, city text, postcode text)")
        database.execute("CHECKPOINT")
        with (
            timed(installation) as sample,
            _path(installation, rows).open(encoding="utf-8", newline="") as file,
            database.cursor().copy("COPY bare FROM STDIN") as copy,
        ):
            reader = csv.reader(file)
            next(reader)
            for phone, *fields in reader:
                number = phonenumbers.parse(phone, "NO")
                if phonenumbers.is_valid_number(number):
                    e164 = phonenumbers.format_number(number, phonenumbers.PhoneNumberFormat.E164)
                    copy.write_row((e164, *fields))
        assert database.execute("SELECT count(*) FROM bare").fetchone() == (rows,)
        database.execute("DROP TABLE bare")
    return sample


def product(installation, rows):
    installation.query("CHECKPOINT")
    arguments = ["import_contacts", _path(installation, rows), "--list", "Everyone"]
    with timed(installation) as sample, installation.spawn(*arguments, stderr=None) as command:
        output = command.stdout.read()
        _pid, status, usage = os.wait4(command.pid, 0)
    assert status == 0, "The import failed."
    sample.megabytes = usage.ru_maxrss * 1024 / 1e6
    assert json.loads(output)["created"] == rows
    assert installation.query("SELECT count(*) FROM campaigns_membership") == [(rows,)]
    # At once, or autovacuum would work on these rows during the next side's turn.
    installation.query("TRUNCATE campaigns_contact, campaigns_contactlist CASCADE")
    return sample


def _path(installation, rows):
    return installation.home / f"{rows}.csv"
