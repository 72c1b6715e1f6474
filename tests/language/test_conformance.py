import tomllib
from pathlib import Path

import pytest
from conftest import cli_json

CASES = tomllib.loads((Path(__file__).parent / "conformance.toml").read_text())["case"]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_case(case, write):
    result = cli_json("run", write("plan.hy", case["plan"]))

    assert result["notes"] == case["notes"]
    assert result["duration"] == case["duration"]
    assert result["failure"] == case.get("failure")
    assert result["status"] == ("failed" if "failure" in case else "succeeded")
