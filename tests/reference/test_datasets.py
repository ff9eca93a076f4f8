import pytest

from exactcr import InputError
from exactcr.reference import datasets

# Totals known apart from the tables; gotland's entries add up to one less than its stated 84.
TOTALS = {
    "dolphins": 51,
    "vancouver-2y": 521,
    "vancouver-7y": 2001,
    "firearms": 2638,
    "rotterdam-2003": 1824,
    "rotterdam-2004": 1712,
    "rotterdam-2005": 1507,
    "meth": 3345,
    "polyps-low": 299,
    "polyps-high": 341,
    "scrapie": 118,
    "butterflies": 620,
    "gotland": 83,
}


def test_totals():
    assert {name: datasets.load(name).frequencies.n for name in datasets.names()} == TOTALS


def test_names_take_any_letter_case_and_an_unknown_one_lists_them():
    assert datasets.load("Dolphins").name == "dolphins"
    with pytest.raises(InputError, match="dolphins, vancouver-2y"):
        datasets.load("whales")
