"""The command's own process on a file large enough to be read ahead, beside the bare script."""

import json
import subprocess
import sys

import pytest

from cdr_rules.inputs.files.scanning import LARGE_BYTES
from tests.benchmarks import portfolios
from tests.support import ROOT


def printed(*arguments):
    return subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, check=True).stdout


@pytest.mark.thorough
def test_a_list_and_its_job_give_the_charge_of_the_bare_script(tmp_path):
    rows, file, job = portfolios.reinsurance(250_000), tmp_path / "list.csv", tmp_path / "job.toml"
    rows.write_csv(file)
    portfolios.write_job(rows, job)
    assert min(file.stat().st_size, job.with_suffix(".csv").stat().st_size) > LARGE_BYTES
    expected = pytest.approx(float(printed(ROOT / "tests" / "benchmarks" / "bare.py", file)), rel=1e-9)
    for source in ([file, "--rules", "eu-2019"], [job]):
        found = json.loads(printed("-m", "cdr_rules", "run", *source, "--format", "json"))
        assert found["results"]["scr_def"] == expected
