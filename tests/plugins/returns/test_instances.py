"""What an XBRL instance may look like, and what is refused."""

import math
import re
import zipfile

import pytest

import cdr_rules
from cdr_rules.inputs.files import scanning
from tests import returns

# Half of 8,000 + 2,000 is lost, at a probability of 0.05%.
CHARGE = 3 * math.sqrt(0.0005 * 0.9995) * 5000
LINE = {"RF": "SC/R1", "XQ": 1, "VG": "s2c_AM:x80"}


def redeclared(text):
    step = 'xmlns:s2c_AM="http://eiopa.europa.eu/xbrl/s2c/dict/dom/BR">s2c_AM:x24'
    return re.sub(r">s2c_BR:x24", f" {step}", text)


@pytest.mark.parametrize(
    "rewritten",
    [
        lambda text: text.encode(),
        lambda text: text.replace("s2md_met", "m").replace("s2c_BR", "steps").replace("s2c_dim", "d").encode(),
        lambda text: text.replace("xmlns:xbrli", "xmlns").replace("xbrli:", "").encode(),
        lambda text: text.replace("UTF-8", "UTF-16").encode("utf-16"),
        lambda text: text.replace("><", ">\n <!-- a remark --> <").replace(">8000<", "> 8000.000\n<").encode(),
        lambda text: redeclared(text).encode(),
    ],
)
@pytest.mark.parametrize("chunk", [500_000, 150])
def test_however_it_is_written(rewritten, chunk, reinsurer, write, monkeypatch):
    monkeypatch.setattr(scanning, "HEAD_BYTES", chunk)
    file = write(rewritten(returns.instance(reinsurer)), "return.xml")
    assert cdr_rules.run(file, "eu-2019").results["scr_def"] == pytest.approx(CHARGE)


def test_an_instance_in_a_zip_file(reinsurer, tmp_path):
    with zipfile.ZipFile(tmp_path / "filing.zip", "w") as archive:
        archive.writestr("2025/return.xbrl", returns.instance(reinsurer))
    assert cdr_rules.run(tmp_path / "filing.zip", "eu-2019").results["scr_def"] == pytest.approx(CHARGE)


def test_rows_go_by_the_whole_set_of_dimensions(reinsurer, filed):
    others = [
        *(returns.context("treaty", {"RF": "SC/R1", "CC": "s2c_MC:x12"}), returns.fact("si1382", "treaty", "Other Re")),
        *(returns.context("statutory", {"VG": "s2c_AM:x84"}), returns.fact("mi267", "statutory", 999)),
        *(returns.context("closed", {"UI": "X", "XC": 1, "SU": "s2c_MC:x170"}), returns.fact("mi1127", "closed", 999)),
        *(returns.context("again", LINE), returns.fact("mi276", "again", "8000.00")),
    ]
    result = filed(reinsurer, more=others)
    assert result.results["scr_def"] == pytest.approx(CHARGE)
    assert result.table("single_names")["name"].to_list() == ["Varn Re"]


def test_an_amount_with_an_unknown_dimension_is_named(reinsurer, filed):
    more = [returns.context("x", LINE | {"ZZ": "1"}), returns.fact("mi276", "x", 5)]
    assert "but for a further dimension: s2c_dim:ZZ" in " ".join(filed(reinsurer, more=more).to_dict()["warnings"])


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        (
            [returns.context("x", LINE), returns.fact("mi276", "x", 5)],
            "two facts for one cell of S.31.01.01.01, column C0100",
        ),
        ([returns.fact("mi276", "nowhere", 5)], "whose context 'nowhere' is missing"),
        ([returns.context("c", {})], "two contexts with the id 'c'"),
        ([returns.context("x", LINE, "2024-12-31"), returns.fact("mi276", "x", 5)], "more than one date"),
        ([returns.context("x", LINE | {"CE": "LEI/X"}), returns.fact("mi276", "x", 5)], "a group's return is not read"),
        (
            [
                '<xbrli:unit id="d"><xbrli:measure>iso4217:USD</xbrli:measure></xbrli:unit>',
                returns.fact("mi1142", "S.31.01.01.01-1", 5, "d"),
            ],
            "more than one currency: 'EUR', 'USD'",
        ),
        (["<cut"], "is not well-formed XML"),
    ],
)
def test_what_is_refused(more, cause, reinsurer, filed):
    with pytest.raises(cdr_rules.InputError, match=re.escape(cause)):
        filed(reinsurer, more=more)


def test_a_groups_module_is_refused_by_name(reinsurer, write):
    with pytest.raises(cdr_rules.InputError, match="module 'arg': a group's return"):
        cdr_rules.run(write(returns.instance(reinsurer, module="arg"), "return.xbrl"), "eu-2019")


def test_no_entity_is_loaded(reinsurer, write):
    write("Secret Re", "name.txt")
    text = returns.instance(reinsurer).replace("Varn Re", "&name;")
    text = text.replace("<xbrli:xbrl", '<!DOCTYPE xbrl [<!ENTITY name SYSTEM "name.txt">]><xbrli:xbrl', 1)
    with pytest.raises(cdr_rules.InputError, match="document type declaration") as caught:
        cdr_rules.run(write(text, "return.xbrl"), "eu-2019")
    assert "Secret" not in str(caught.value)


def test_an_unknown_taxonomy_gets_a_warning(reinsurer, write):
    file = write(returns.instance(reinsurer, version="2031-01-01"), "return.xbrl")
    assert "the taxonomy of '2031-01-01', which is not known" in " ".join(
        cdr_rules.run(file, "eu-2019").to_dict()["warnings"]
    )


def test_its_amounts_are_never_scaled_but_can_be_converted(reinsurer, filed):
    with pytest.raises(cdr_rules.InputError, match="never scaled"):
        filed(reinsurer, scale=1000)
    assert filed(reinsurer, currency="SEK", rates={"EUR": 11}).results["scr_def"] == pytest.approx(11 * CHARGE)


def test_a_calculation_with_no_layout_for_it(reinsurer, filed):
    with pytest.raises(cdr_rules.InputError, match="this calculation has no layout for one"):
        filed(reinsurer, "saccr-eu-2025")
