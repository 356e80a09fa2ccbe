"""Writes the least that makes an xlsb workbook, since no library at hand does."""

from struct import pack
from zipfile import ZipFile

OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
PACKAGE = "http://schemas.openxmlformats.org/package/2006"
FORMATS = {"plain": 0, "percent": 10, "date": 14}


def record(kind, body=b""):
    def number(value):
        return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + number(value >> 7)

    return number(kind) + number(len(body)) + body


def string(text):
    return pack("<I", len(text)) + text.encode("utf-16-le")


def cell(column, value, look="plain"):
    start = pack("<II", column, list(FORMATS).index(look))
    if value in ("#DIV/0!", "#N/A"):
        return record(3, start + (b"\x07" if value == "#DIV/0!" else b"\x2a"))
    if isinstance(value, bool):
        return record(4, start + bytes([value]))
    return record(6, start + string(value)) if isinstance(value, str) else record(5, start + pack("<d", value))


def links(*targets):
    body = "".join(
        f'<Relationship Id="r{at}" Type="{OFFICE}/{kind}" Target="{to}"/>' for at, (kind, to) in enumerate(targets)
    )
    return f'<Relationships xmlns="{PACKAGE}/relationships">{body}</Relationships>'


def write_xlsb(path, sheets):
    book = record(131) + record(153, bytes(8) + string("")) + record(143)
    styles = b"".join(record(47, pack("<HH", 0, format_id) + bytes(12)) for format_id in FORMATS.values())
    with ZipFile(path, "w") as archive:
        for at, (name, sheet) in enumerate(sheets.items()):
            book += record(156, pack("<II", sheet.get("hidden", 0), at + 1) + string(f"r{at}") + string(name))
            data = record(129) + record(148, pack("<IIII", 0, 20, 0, 20)) + record(145)
            for row, cells in enumerate(sheet["rows"]):
                data += record(0, pack("<IIHBBBI", row, 0, 300, 0, 16 * (row in sheet.get("hidden_rows", ())), 0, 0))
                for column, value in enumerate(cells):
                    if value is not None:
                        data += cell(column, *(value if isinstance(value, tuple) else [value]))
            merges = [record(176, pack("<IIII", *rows, column, column)) for *rows, column in sheet.get("merged", ())]
            data += record(146) + record(177, pack("<I", len(merges))) + b"".join(merges) + record(178) + record(130)
            archive.writestr(f"xl/worksheets/sheet{at}.bin", data)
        archive.writestr("xl/workbook.bin", book + record(144) + record(157, bytes(26)) + record(132))
        archive.writestr("xl/styles.bin", record(278) + record(617, pack("<I", 3)) + styles + record(618) + record(279))
        parts = [("worksheet", f"worksheets/sheet{at}.bin") for at in range(len(sheets))]
        archive.writestr("xl/_rels/workbook.bin.rels", links(*parts, ("styles", "styles.bin")))
        archive.writestr("_rels/.rels", links(("officeDocument", "xl/workbook.bin")))
        kind = "application/vnd.ms-excel.sheet.binary.macroEnabled.main"
        archive.writestr(
            "[Content_Types].xml",
            f'<Types xmlns="{PACKAGE}/content-types"><Default Extension="bin" ContentType="{kind}"/></Types>',
        )
