"""What `wellfield check` prints."""

from collections.abc import Iterator

from wellfield.checking import ColumnFound, Findings, TableFound
from wellfield.networks.units import US_UNITS
from wellfield.wording.phrases import counted


def _cells(column: ColumnFound) -> tuple[str, ...]:
    ends = dict.fromkeys(f"{end:.10g}" for end in (column.min, column.max) if end is not None)
    return column.header or "(default)", column.key, column.unit, str(column.values), " to ".join(ends)


def _table_lines(table: TableFound) -> Iterator[str]:
    yield ""
    encoding = f" ({table.encoding})" if table.encoding else ""
    yield f"{table.holds}: {counted(table.rows, 'row')} from {table.source}{encoding}"
    rows = [("Column", "Key", "Unit", "Values", "Range"), *map(_cells, table.columns)]
    widths = [max(map(len, cells)) for cells in zip(*rows)]
    yield from ("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    yield from (f"  Ignored: {what}" for what in table.ignored)


def _printable(line: str) -> str:
    """A header may hold anything, and must not steer the terminal."""
    return "".join(sign if sign.isprintable() else " " for sign in line)


def summary_of(findings: Findings) -> str:
    units = (f"{kind.replace('_', ' ')} {findings.units[kind]}" for kind in US_UNITS)
    lines = [f"Units of bare numbers: {', '.join(units)}"]
    if findings.crs:
        lines.append(f"Coordinate system: {findings.crs}")
    for table in findings.tables:
        lines += _table_lines(table)
    lines.append("")
    if findings.elements:
        counts = (f"{table.replace('_', ' ')} {count:,}" for table, count in findings.elements.items())
        lines.append(f"Read: {', '.join(counts)}")
    errors = counted(len(findings.errors), "error") if findings.errors else "No errors"
    lines.append(f"{errors}, {counted(len(findings.warnings), 'warning')}")
    return "".join(f"{_printable(line)}\n" for line in lines)
