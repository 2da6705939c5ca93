"""Names are matched however they are spelled, but never where two could be meant."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nyc_collisions.tables.codes import CodeBook, likely_match, with_likely_matches

NAMES = ["Río Frío", "Sant-Pau", "Łódź", "Neukölln", "St. Mary's", "Κέντρο", "1", "12", "A", "Mo"]


def book(names):
    return CodeBook({name: name for name in names})


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("RIO FRIO", "Río Frío"),
        ("sant pau", "Sant-Pau"),
        ("Sant – Pau", "Sant-Pau"),
        ("LODZ", "Łódź"),
        ("Neukoelln", "Neukölln"),
        ("Neukolln", "Neukölln"),
        ("St Marys", "St. Mary's"),
        ("ΚΕΝΤΡΟ", "Κέντρο"),
        ("Łódź".encode("cp1250").decode("cp1252"), "Łódź"),
        ("Neukölln".encode().decode("cp1252"), "Neukölln"),
        ("01.0", "1"),
        ("Mo\0", "Mo"),
        *[(other, None) for other in ("-1", ".1", "1-2", "1.2", "A+", "A-", "Sant", "")],
    ],
)
def test_spellings(written, meant):
    assert book(NAMES).find(written) == meant


def test_a_spelling_that_fits_two_names_finds_neither():
    both = book(["Peña Alta", "Pena-Alta"])
    assert [both.find(name) for name in ("PEÑA ALTA", "pena-alta", "Pena Alta")] == [
        "Peña Alta",
        "Pena-Alta",
        None,
    ]


def test_marks_of_other_scripts_are_not_accents():
    assert book(["カワ"]).find("ガワ") is None and book(["कल"]).find("काल") is None


@given(st.sets(st.text("aáA -.1", min_size=1, max_size=4), min_size=1, max_size=6))
def test_a_name_as_written_finds_itself(names):
    assert all(book(names).find(name) == name for name in names)


def test_likely_matches():
    known = ["el Raval", "Sants", "Sant Pau", "11208", "Ward 3"]
    written = ["Raval", "Sans", "Pau, Sant", "11209", "Ward 4", "03", "Harbour"]
    expected = ["el Raval", "Sants", "Sant Pau", None, None, "Ward 3", None]
    assert [likely_match(name, known) for name in written] == expected
    assert with_likely_matches(["Sans", "x", "y"], known, 2) == (
        "'Sans' (perhaps 'Sants'), 'x' and 1 more"
    )
