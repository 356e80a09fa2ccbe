import pytest

from cdr_rules import blocks
from cdr_rules.inputs.cells import distinct, names, numbers, searching
from cdr_rules.inputs.files import delimited
from cdr_rules.inputs.sheets import totals


@pytest.fixture(params=["small", "large"])
def either_size(request, monkeypatch):
    """Runs a test a second time along the paths that large inputs take."""
    if request.param == "large":
        monkeypatch.setattr(delimited, "LARGE_BYTES", 0)
        for module in (blocks, searching):
            monkeypatch.setattr(module, "BLOCK", 2)
        for module in (distinct, numbers, names, totals):
            monkeypatch.setattr(module, "FEW", 1)
