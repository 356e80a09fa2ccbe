from itertools import permutations

import pytest

import cdr_rules

TABLE = {
    "counterparty": ["Alder Re", "Birch Re", "Total"],
    "value": [100, 300, 400],
    "collateral": [10, 20, 30],
    "risk_mitigation": [5, 6, 11],
}


@pytest.mark.parametrize("headers", list(permutations(TABLE))[::3])
def test_a_total_is_skipped_wherever_its_label_stands(tmp_path, headers):
    lines = [headers, *zip(*(TABLE[header] for header in headers), strict=True)]
    (tmp_path / "list.csv").write_text("".join(",".join(map(str, line)) + "\n" for line in lines))
    result = cdr_rules.run(tmp_path / "list.csv", "eu-2019", fill={"kind": "reinsurance"})
    assert result.table("exposures")["value"].to_list() == [100, 300]
