"""Reads and edits a workbook's XML, so that LibreOffice gets the formulas just as they were written."""

import re
import zipfile
from functools import cached_property

from lxml import etree
from openpyxl.utils import column_index_from_string, coordinate_to_tuple, get_column_letter, range_boundaries

MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
LABEL_ROW, SYMBOL_ROW, FIRST_ROW = 3, 4, 7
LONGEST_FORMULA, MOST_SHOWN = 250, 60
_CACHED = re.compile(rb'(?: t="str")?>(<f[^>]*/>|<f[^>]*>[^<]*</f>)<v>[^<]*</v>')
# LibreOffice takes longer to lay out the printed pages than to load and calculate.
_PRINTING = re.compile(rb'<pageSetup[^>]*>|<headerFooter>.*?</headerFooter>|<definedName name="_xlnm.*?</definedName>')


class File:
    def __init__(self, path):
        with zipfile.ZipFile(path) as package:
            self.parts = {name: package.read(name) for name in package.namelist()}
        book = etree.fromstring(self.parts["xl/workbook.xml"])
        sheets = enumerate(book.iter(f"{MAIN}sheet"), 1)
        self.sheets = {sheet.get("name"): f"xl/worksheets/sheet{number}.xml" for number, sheet in sheets}
        self.names = {each.get("name"): each.text for each in book.iter(f"{MAIN}definedName")}
        self._trees = {}

    def tree(self, sheet):
        if sheet not in self._trees:
            self._trees[sheet] = etree.fromstring(self.parts[self.sheets[sheet]])
        return self._trees[sheet]

    def named(self, name):
        """The sheet and the cells of a name."""
        sheet, _, cells = self.names[name].rpartition("!")
        left, top, _, bottom = range_boundaries(cells)
        return sheet.strip("'"), [f"{get_column_letter(left)}{row}" for row in range(top, bottom + 1)]

    @cached_property
    def _strings(self):
        return ["".join(each.itertext()) for each in etree.fromstring(self.parts["xl/sharedStrings.xml"])]

    def headings(self, sheet, row=SYMBOL_ROW):
        """By the column's letter."""
        cells = self.tree(sheet).iterfind(f"{MAIN}sheetData/{MAIN}row[@r='{row}']/{MAIN}c[@t='s']")
        return {cell.get("r").rstrip("0123456789"): self._strings[int(cell[0].text)] for cell in cells}

    def formulas(self, sheet):
        """By cell. A shared formula stands on its first row only."""
        return {each.getparent().get("r"): f"={each.text}" for each in self.tree(sheet).iter(f"{MAIN}f") if each.text}

    def shown(self, sheet):
        """The letters of the columns that the sheet opens with. Any other must be in a group, to be opened."""
        tree, hidden = self.tree(sheet), set()
        for column in tree.iterfind(f"{MAIN}cols/{MAIN}col[@hidden]"):
            assert column.get("outlineLevel") == "1"
            hidden.update(range(int(column.get("min")), int(column.get("max")) + 1))
        last = coordinate_to_tuple(tree.find(f"{MAIN}dimension").get("ref").rpartition(":")[2])[1]
        return [get_column_letter(at) for at in range(1, last + 1) if at not in hidden]

    def longest_formula(self):
        """Sums over pairs aside."""
        pairs = {
            (sheet, cell)
            for name in self.names
            if name.endswith("_of_row")
            for sheet, cells in [self.named(name)]
            for cell in cells
        }
        found = (
            text for sheet in self.sheets for cell, text in self.formulas(sheet).items() if (sheet, cell) not in pairs
        )
        return max(map(len, found))

    def reads_to_the_right(self, sheet):
        """The formulas of the first row that read their own column or a later one."""
        first = {cell: text for cell, text in self.formulas(sheet).items() if coordinate_to_tuple(cell)[0] == FIRST_ROW}
        return [
            (cell, text)
            for cell, text in first.items()
            for letter in re.findall(rf"(?<![\w!])([A-Z]+){FIRST_ROW}\b", text)
            if column_index_from_string(letter) >= coordinate_to_tuple(cell)[1]
        ]

    def save(self, path, typed):
        """With values `typed` by (sheet, cell), and no cached value, so that every figure is worked out afresh."""
        parts = dict(self.parts)
        for sheet in {sheet for sheet, _ in typed}:
            tree = etree.fromstring(parts[self.sheets[sheet]])
            cells = {cell.get("r"): cell for cell in tree.iter(f"{MAIN}c")}
            for (own, cell), value in typed.items():
                if own == sheet:
                    _type(cells[cell], value)
            parts[self.sheets[sheet]] = etree.tostring(tree, encoding="utf-8")
        for name in self.sheets.values():
            parts[name], count = _CACHED.subn(rb">\1", parts[name])
            assert count == len(re.findall(rb"<f[ >]", parts[name]))
        with zipfile.ZipFile(path, "w") as package:
            for name, content in parts.items():
                package.writestr(name, _PRINTING.sub(b"", content))


def _type(cell, value):
    cell[:] = []
    cell.attrib.pop("t", None)
    value = ("yes" if value else "no") if isinstance(value, bool) else value
    if isinstance(value, str):
        cell.set("t", "inlineStr")
        etree.SubElement(etree.SubElement(cell, f"{MAIN}is"), f"{MAIN}t").text = value
    elif value is not None:
        etree.SubElement(cell, f"{MAIN}v").text = repr(value)
