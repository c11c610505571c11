"""Writing tables as CSV and xlsx. Users' text is never left to run as a formula."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

Cells = Iterable[Sequence[Any]]

_FORMULA = re.compile(r"'*[=+\-@]")


def to_csv(rows: Cells) -> str:
    """CSV in which text that a spreadsheet would run has an apostrophe before it. Our readers take that off."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell for cell in row] for row in rows
    )
    return text.getvalue()


def to_xlsx(sheets: Mapping[str, Cells]) -> bytes:
    """A workbook whose sheets each start with a header row."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def text_cell(sheet: Any, text: str, bold: bool) -> Any:
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", text))
        cell.data_type = "s"
        if bold:
            cell.font = Font(bold=True)
        return cell

    book = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name[:31])
        sheet.freeze_panes = "A2"
        for number, row in enumerate(rows):
            if number == 0:
                for column, title in enumerate(row, 1):
                    width = 36 if title == "key" else max(12, len(title) + 3)
                    sheet.column_dimensions[get_column_letter(column)].width = width
            sheet.append([text_cell(sheet, cell, number == 0) if isinstance(cell, str) else cell for cell in row])
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()
