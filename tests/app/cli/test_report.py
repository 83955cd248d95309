from pathlib import Path

import pytest


@pytest.mark.slow
def test_solve_writes_the_report_and_says_its_sentence_first(run):
    quick = '{"discretization": {"mesh_size": 8}, "grid": {"shape": [5, 4]}}'
    code, _, said = run(
        "solve", "wells.csv", "--domain", "extent", "--settings", quick, "-o", "a.html"
    )
    assert code == 0
    assert f'<p id="summary">{said.splitlines()[0]}.</p>' in Path("a.html").read_text("utf-8")
