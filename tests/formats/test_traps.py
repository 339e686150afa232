"""Each trap is read to a model with the right answer. HiGHS judges, so that a fault here is the reader's."""

import csv

import pytest
from format_support import TRAPS, highs_with_model

from parsmi_zmq.formats import read

with (TRAPS / "expected.tsv").open() as table:
    CASES = {case["file"]: case for case in csv.DictReader(table, delimiter="\t", quoting=csv.QUOTE_NONE)}
MESSAGES = {
    "refuse_truncated.mps": ":9: the file ends without ENDATA",
    "refuse_truncated.lp": ":5: the file ends without End",
    "refuse_zero_bytes.mps": ": the file is empty",
    "refuse_not_a_model.lp": ":1: expected Minimize or Maximize",
    "refuse_unknown_row.mps": ":7: row 'covre' is not declared in ROWS (did you mean 'cover'?)",
    "refuse_duplicate_row_name.mps": ":5: row 'cover' is declared again",
    "refuse_nan_coefficient.mps": ":6: the value 'nan' (column 'matt', row 'cover') is not a number",
    "refuse_decimal_comma.mps": ":6: the value '2,75' (column 'matt', row 'spend') is not a number; use a point",
    "refuse_quadratic_section.mps": ":13: the QUADOBJ section holds quadratic terms, and only linear models are solved",
    "refuse_quadratic_row.lp": ":5: row 'disc' has a quadratic term, and only linear models are solved",
}
# HiGHS's tolerances, not the reading, decide these two.
BADLY_SCALED = {
    "scaling_tiny_coefficients.lp": ([2e-10, 1, 1e-10, 1], [1.6e-9, 10]),
    "scaling_large_redundant_equalities.lp": ([1] * 8, [2200000000.3, 1800000000.4, 1300000000.1, 2700000000.6]),
}


@pytest.mark.parametrize("name", CASES)
def test_trap(name, refusal):
    case = CASES[name]
    if case["status"] == "refused":
        assert refusal((TRAPS / name).read_bytes()).startswith(MESSAGES[name])
        return
    model = read(TRAPS / name)
    if case["warns"] == "yes":
        assert model.warnings
    else:
        assert model.warnings == ()
    if name in BADLY_SCALED:
        assert (model.matrix.value.tolist(), model.row_upper.tolist()) == BADLY_SCALED[name]
        return
    highs = highs_with_model(model)
    highs.run()
    status = highs.modelStatusToString(highs.getModelStatus()).lower()
    assert status.replace("empty", "optimal") == case["status"]
    if case["objective"]:
        assert highs.getObjectiveValue() == pytest.approx(float(case["objective"]))
