from robust.studies.model import load_study
from robust.studies.prepare import reading_notes
from tests.commercial import Commercial


def test_a_column_of_deviations_that_matches_no_partworth_is_named():
    case = Commercial(0, (), "product")
    assert reading_notes(load_study(case.study)) == []
    case.deviations["Intercpt"] = 0.5
    (note,) = reading_notes(load_study(case.study))
    assert "left out" in note and "Intercpt" in note
