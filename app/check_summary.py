"""What `wellfield check` prints."""

from collections.abc import Iterator

from wellfield.checking import ColumnFound, Findings, TableFound
from wellfield.networks.units import US_UNITS


def _cells(column: ColumnFound) -> tuple[str, ...]:
    ends = dict.fromkeys(f"{end:.10g}" for end in (column.min, column.max) if end is not None)
    return column.header or "(default)", column.key, column.unit, str(column.values), " to ".join(ends)


def _table_lines(table: TableFound) -> Iterator[str]:
    yield ""
    yield f"{table.holds}: {table.rows:,} row(s) from {table.source}" + f" ({table.encoding})" * bool(table.encoding)
    rows = [("Column", "Key", "Unit", "Values", "Range"), *map(_cells, table.columns)]
    widths = [max(map(len, cells)) for cells in zip(*rows)]
    yield from ("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    yield from (f"  Ignored: {what}" for what in table.ignored)


def summary_of(findings: Findings) -> str:
    lines = ["Bare numbers: " + ", ".join(f"{kind} {findings.units[kind]}" for kind in US_UNITS)]
    lines += [f"Plane: {findings.crs}"] * bool(findings.crs)
    lines += [line for table in findings.tables for line in _table_lines(table)]
    counts = ", ".join(f"{table} {count:,}" for table, count in findings.elements.items())
    verdict = f"{len(findings.errors):,} error(s)" if findings.errors else "No errors"
    lines += ["", *[f"Read: {counts}"] * bool(counts), f"{verdict}, {len(findings.warnings):,} warning(s)"]
    # A header may hold anything, and must not steer the terminal.
    return "".join("".join(sign if sign.isprintable() else " " for sign in line) + "\n" for line in lines)
