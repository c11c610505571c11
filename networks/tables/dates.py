"""A table's column of dates. Which of two numbers is the month is decided by the whole column, never by a guess."""

import datetime
import re

from wellfield.networks.errors import InputError
from wellfield.networks.parsing import UNREAD
from wellfield.networks.tables.rows import InputTable

ORDERS = ("day-first", "month-first")

_TIME = r"(?:(?:T|,? +)\d\d?:\d\d.*| ?г\.?)?"
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[T ].*)?|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(rf"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{{4}}|\d\d){_TIME}")
_DAY_AND_NAME = re.compile(rf"(?P<day>\d\d?)(?:st|nd|rd|th)?[-/. ]+(?P<month>[^\W\d]{{3,}})[-/., ]+(?P<year>\d{{4}}|\d\d){_TIME}")  # fmt: skip
_NAME_AND_DAY = re.compile(
    rf"(?P<month>[^\W\d]{{3,}})[-. ]+(?P<day>\d\d?)(?:st|nd|rd|th)?[-, ]+(?P<year>\d{{4}}){_TIME}"
)
_MONTHS = "jan янв,feb фев,mar мар,apr апр,may мая май,jun июн,jul июл,aug авг,sep сен,oct окт,nov ноя,dec дек"
_MONTH_OF = {name: number for number, names in enumerate(_MONTHS.split(","), 1) for name in names.split()}


def _year(digits: str) -> int:
    """Two digits are the latest such year that has begun."""
    now = datetime.date.today().year
    return int(digits) if len(digits) == 4 else now - (now - int(digits)) % 100


def _order_shown(texts: list[str]) -> str | None:
    """The order that the dates prove. Without proof, dates with full stops are day-first, as wherever they are used."""
    found = [match for text in texts if (match := _YEAR_LAST.fullmatch(text))]
    day_first = [match[0] for match in found if int(match[1]) > 12]
    month_first = [match[0] for match in found if int(match[3]) > 12]
    if day_first and month_first:
        raise ValueError(f"'{day_first[0]}' has the day first, but '{month_first[0]}' the month; write all one way")
    if day_first or month_first:
        return "month-first" if month_first else "day-first"
    return "day-first" if all(match[2] == "." for match in found) else None


def _date(text: str, order: str | None) -> datetime.date:
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = (int(part) for part in found.groups() if part)
    elif found := _YEAR_LAST.fullmatch(text):
        day, month, year = int(found[1]), int(found[3]), _year(found[4])
        if order is None and day != month:
            advice = "write it as 2021-06-30, or say --dates day-first or month-first"
            raise ValueError(f"'{text}' is ambiguous: it does not show which part is the month; {advice}")
        if order == "month-first":
            day, month = month, day
    else:
        found = _DAY_AND_NAME.fullmatch(text) or _NAME_AND_DAY.fullmatch(text)
        if not found or found["month"][:3].lower() not in _MONTH_OF:
            raise ValueError(f"'{text}' is no date; write it as 2021-06-30")
        day, month, year = int(found["day"]), _MONTH_OF[found["month"][:3].lower()], _year(found["year"])
    try:
        return datetime.date(year, month, day)
    except ValueError:
        raise ValueError(f"'{text}' is no date: there is no day {day} of month {month}") from None


def read_dates(table: InputTable, order: str | None) -> None:
    """Turn the column `date` into dates, or into `year` where it holds only years. Faults are added to the table."""
    if order not in (None, *ORDERS):
        raise InputError(f"dates: must be {' or '.join(ORDERS)}, not '{order}'")
    rows = [row for row in table.rows if row.get("date", UNREAD) is not UNREAD]
    texts = [" ".join(str(row.pop("date")).split()) for row in rows]
    if all(re.fullmatch(r"\d{4}", text) for text in texts):
        for row, text in zip(rows, texts):
            row.setdefault("year", text)
        return
    try:
        order = order or _order_shown(texts)
    except ValueError as error:
        table.faults.append(f"{table.name}: date: {error}")
        return
    for row, text in zip(rows, texts):
        try:
            row["date"] = _date(text, order)
        except ValueError as error:
            table.faults.append(f"{row.origin}: date: {error}")
    for row, text in zip(rows, texts):
        if "date" in row and not re.search(r"\d{4}", text):
            table.cautions.append(f"{table.name}: years have two digits, and '{text}' is read as {row['date']}")
            break
