"""Many books take a fillet's throat as 0.707 of its size, which is just 1% from the code's 0.7."""

from random import Random

import by_hand
import pytest
from by_hand import attempt, welds
from support import given_of, marked, statuses, variants

FILLETS = [
    *("fillet-weld-lap", "welded-angle", "welded-channel"),
    *("welded-bracket", "ring-weld", "welded-angle-tie"),
]


@pytest.mark.parametrize(
    "problem", [pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in FILLETS]
)
def test_the_other_throat_costs_nothing_however_it_is_rounded(problem, monkeypatch):
    monkeypatch.setattr(welds, "THROAT", 0.707)
    random = Random(1)
    for values in map(given_of, variants(problem, 30)):
        for rounds in (by_hand.exact, by_hand.three_figures, by_hand.two_decimals, by_hand.cut):
            answers = attempt(problem, values, rounds, lambda: random.random() < 0.5)
            found = statuses(marked(problem, values, answers))
            assert set(found.values()) == {"correct"}, (values, answers)


@pytest.mark.parametrize(("moment", "status"), [(139, "correct"), (140, "mistake")])
def test_the_other_throat_is_accepted_where_only_the_size_shows_it(moment, status):
    """A 10 mm fillet carries 1326 N/mm at 0.7, and 1339 at 0.707. It needs 1335, or 1345."""
    given = {"section": "ISMB 400", "M": moment, "V": 180, "grade": "8.8", "e": 50, "l_v": 40}
    given |= {"B": 180, "tightening": "pretensioned"}
    answers = attempt("end-plate", given) | {"flange.s": 10}
    assert marked("end-plate", given, answers)["flange.s"]["status"] == status
