"""Finds the marks of xlsx and ods workbooks."""

from __future__ import annotations

import posixpath
import re
from functools import cache
from xml.etree import ElementTree
from zipfile import ZipFile

from cdr_rules.inputs.files.marks import Look, Marks, look_of
from cdr_rules.inputs.table import letter
from cdr_rules.inputs.text import UNSAVED_FORMULA

_CELL = rb'<c (?=[^>]*?\br="([A-Z]+)(\d+)")'


def related_parts(archive: ZipFile, book: str) -> dict[str, str]:
    """The members that a workbook part refers to, by id and by type."""
    folder, name = posixpath.split(book)
    parts = {}
    for link in ElementTree.fromstring(archive.read(f"{folder}/_rels/{name}.rels")):
        path = posixpath.normpath(posixpath.join("/", folder, link.attrib["Target"])).lstrip("/")
        parts[link.attrib["Id"]] = parts[link.attrib["Type"].rpartition("/")[2]] = path
    return parts


def xlsx_marks(archive: ZipFile) -> dict[str, Marks]:
    parts = related_parts(archive, "xl/workbook.xml")
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    looks: dict[bytes, Look] = {}
    if "styles" in parts:
        styles = ElementTree.fromstring(archive.read(parts["styles"]))
        codes = {code.get("numFmtId"): code.get("formatCode") for code in styles.iterfind("{*}numFmts/{*}numFmt")}
        for at, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
            if look := look_of(int(style.get("numFmtId", 0)), codes.get(style.get("numFmtId"))):
                looks[b"%d" % at] = look
    # A library that writes formulas without calculating them stores 0 and asks for a calculation on opening.
    uncalculated = any(calc.get("fullCalcOnLoad") in ("1", "true") for calc in book.iterfind("{*}calcPr"))
    return {
        sheet.attrib["name"]: _sheet_marks(archive.read(parts[_attributes(sheet)["id"]]), looks, uncalculated)
        for sheet in book.iterfind("{*}sheets/{*}sheet")
        if _attributes(sheet).get("id")
    }


def _sheet_marks(xml: bytes, looks: dict[bytes, Look], uncalculated: bool) -> Marks:
    """By pattern, since a parser would take several times as long as reading the values does."""
    xml = _usual_form(xml)
    marks = Marks()
    if b't="e"' in xml:
        for column, row, content in re.findall(_CELL + rb'[^>]*?\bt="e"[^>]*(?<!/)>(.*?)</c>', xml, re.DOTALL):
            error = re.search(rb"<v>(#[A-Z/0]+[!?]|#N/A)<", content)
            marks.errors[_index(column)][int(row) - 1] = error[1].decode() if error else "#VALUE!"
    if re.search(rb"<f[ >/]", xml):
        formula = rb"([^>]*)>\s*<f(?:[^>]*/>|[^>]*>[^<]*</f>)\s*(<v ?/>|<v></v>|<v>0</v>|)\s*</c>"
        for column, row, attributes, saved in re.findall(_CELL + formula, xml):
            zero, empty_text = saved == b"<v>0</v>", saved and b't="str"' in attributes
            if uncalculated if zero else not empty_text:
                marks.errors[_index(column)][int(row) - 1] = UNSAVED_FORMULA
    if looks:
        styled = _CELL + rb'[^>]*?\bs="(%b)"[^>]*(?<!/)>(?!</c>)' % b"|".join(looks)
        for column, row, style in re.findall(styled, xml):
            marks.looks[looks[style], _index(column)].append(int(row) - 1)
    for column, first, last in re.findall(rb'<mergeCell [^>]*?ref="([A-Z]+)(\d+):[A-Z]+(\d+)"', xml):
        marks.merged.append((int(first) - 1, int(last) - 1, _index(column)))
    hidden = rb'<row (?=[^>]*?\bhidden="(?:1|true)")[^>]*?\br="(\d+)"'
    marks.hidden_rows = [int(row) - 1 for row in re.findall(hidden, xml)]
    if re.search(rb' r="[A-Z]{2}', xml):
        for cell in re.finditer(_CELL + rb"[^>]*(?<!/)>(?!</c>)", xml):
            marks.reach(int(cell[2]) - 1, _index(cell[1]))
    return marks


def _usual_form(xml: bytes) -> bytes:
    """The sheet as Excel would write it: no prefix on tags, double quotes, and an address on each row and cell."""
    if prefix := re.search(rb"<(\w+:)worksheet\b", xml[:2000]):
        xml = xml.replace(b"<" + prefix[1], b"<").replace(b"</" + prefix[1], b"</")
    if re.search(rb"<(?:row|c) [^>]*='", xml[:20_000]):
        xml = re.sub(rb"<[^>]*>", lambda tag: tag[0].replace(b"'", b'"'), xml)
    if not re.search(rb'<(?:c|row)(?:[>/]| (?!r=")(?![^>]*\br="))', xml):
        return xml
    row = column = 0

    def addressed(tag: re.Match[bytes]) -> bytes:
        nonlocal row, column
        given = re.search(rb'\br="([A-Z]*)(\d+)"', tag[2])
        if tag[1] == b"row":
            row, column = int(given[2]) if given else row + 1, 0
            address = str(row)
        else:
            column = _index(given[1]) + 1 if given else column + 1
            address = f"{letter(column - 1)}{row}"
        return tag[0] if given else b'<%b r="%b"%b>' % (tag[1], address.encode(), tag[2])

    return re.sub(rb"<(row|c)\b([^>]*)>", addressed, xml)


@cache
def _index(letters: bytes) -> int:
    return sum((code - 64) * 26**power for power, code in enumerate(reversed(letters))) - 1


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    """By local name. LibreOffice's own value-type comes after the standard one, and so wins."""
    return {name.rpartition("}")[2]: value for name, value in element.attrib.items()}


def ods_marks(archive: ZipFile) -> dict[str, Marks]:
    sheets: dict[str, Marks] = {}
    hidden_styles = set()
    marks, row = Marks(), 0
    with archive.open("content.xml") as content:
        for _, element in ElementTree.iterparse(content):
            if element.tag.endswith("}style"):
                if any(_attributes(child).get("display") == "false" for child in element):
                    hidden_styles.add(_attributes(element).get("name"))
            elif element.tag.endswith("}table-row"):
                row += _ods_row(element, row, marks)
                element.clear()
            elif element.tag.endswith("}table"):
                marks.hidden = _attributes(element).get("style-name", "") in hidden_styles
                sheets[_attributes(element).get("name", "")] = marks
                marks, row = Marks(), 0
    return sheets


def _ods_row(element: ElementTree.Element, row: int, marks: Marks) -> int:
    """Marks a row, which may stand for several alike, and returns how many."""
    of_row = _attributes(element)
    rows = range(row, row + int(of_row.get("number-rows-repeated", 1)))
    column = 0
    filled = False
    for cell in element:
        of_cell = _attributes(cell)
        columns = range(column, column := column + int(of_cell.get("number-columns-repeated", 1)))
        kind = of_cell.get("value-type")
        if int(of_cell.get("number-rows-spanned", 1)) > 1:
            marks.merged.append((row, row + int(of_cell["number-rows-spanned"]) - 1, columns[0]))
        if kind is None and "formula" not in of_cell:
            continue
        filled = True
        marks.reach(rows[-1], columns[-1])
        if len(rows) * len(columns) > 2_000_000:  # the sheet is about to be refused for its size
            continue
        shown = cell.findtext("{*}p")
        error = UNSAVED_FORMULA if kind is None and shown is None else None
        if kind == "error" or ("formula" in of_cell and (shown or "").startswith(("#", "Err:"))):
            error = shown or "#VALUE!"
        for index in columns:
            if error:
                marks.errors[index].update(dict.fromkeys(rows, error))
            elif kind == "percentage":
                marks.looks["percent", index] += rows
            elif kind == "currency" and of_cell.get("currency"):
                marks.looks[of_cell["currency"], index] += rows
    if filled and of_row.get("visibility", "visible") != "visible":
        marks.hidden_rows += rows
    return len(rows)
