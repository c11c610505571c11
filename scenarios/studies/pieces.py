"""The results of a piece of a study: plain arrays, which can cross processes and be stored safely."""

import numpy as np

# "scenarios/<column>" has an entry for each scenario. "pipes/…" and "wells/…" have one for each element in each,
# with "row", the scenario's place in the piece, and "code", the element's place in "names".
Piece = dict[str, np.ndarray]

LONG_TABLES = {
    "pipes": ("diameter_mm", "flow_m3h", "velocity_m_s", "head_loss_m"),
    "wells": ("flow_m3h", "pump_head_m", "drawdown_m", "power_kw"),
    "control_points": ("drawdown_m",),
}


def unsolved(rows: np.ndarray, status: str, reason: str) -> Piece:
    return {
        "scenarios/row": rows,
        "scenarios/status": np.full(len(rows), status),
        "scenarios/reason": np.full(len(rows), reason),
    }


def _share_names(pieces: list[Piece], table: str) -> np.ndarray:
    """The names of the elements in all the pieces. Each piece's codes are changed to places among those."""
    names: dict[str, int] = {}
    for piece in pieces:
        own_names = piece.pop(f"{table}/names").tolist()
        codes = np.array([names.setdefault(name, len(names)) for name in own_names], dtype=np.int32)
        piece[f"{table}/code"] = codes[piece[f"{table}/code"]]
    return np.array(list(names), dtype=str)


def _joined_column(pieces: list[Piece], sizes: list[int], key: str, text_as_objects: bool) -> np.ndarray:
    """A piece that lacks the column is filled with blanks."""
    is_text = next(piece[key] for piece in pieces if key in piece).dtype.kind == "U"
    blank = "" if is_text else np.nan
    columns = [piece.pop(key) if key in piece else np.full(size, blank) for piece, size in zip(pieces, sizes)]
    if is_text and text_as_objects:
        columns = [column.astype(object) for column in columns]
    return np.concatenate(columns)


def _merged_table(pieces: list[Piece], offsets: list[int], table: str, text_as_objects: bool) -> Piece:
    sizes = [len(piece[f"{table}/row"]) for piece in pieces]
    rows = np.concatenate([piece.pop(f"{table}/row") + offset for piece, offset in zip(pieces, offsets)])
    order = slice(None) if (np.diff(rows) >= 0).all() else np.argsort(rows, kind="stable")
    whole = {f"{table}/row": rows[order]}
    if table in LONG_TABLES:
        whole[f"{table}/names"] = _share_names(pieces, table)
    for key in dict.fromkeys(key for piece in pieces for key in piece if key.startswith(f"{table}/")):
        whole[key] = _joined_column(pieces, sizes, key, text_as_objects)[order]
    return whole


def merged(pieces: list[Piece], offsets: list[int] | None = None) -> Piece:
    """One piece from many, in the order of the rows. It empties them as it goes, to save memory.

    `offsets` are where the pieces start in a whole study. Its text is kept as objects, because fixed-width text would
    take the longest reason's room in every row.
    """
    if len(pieces) == 1 and not offsets:
        return pieces[0]
    starts = offsets or [0] * len(pieces)
    whole: Piece = {}
    for table in ("scenarios", *LONG_TABLES):
        if having := [k for k, piece in enumerate(pieces) if f"{table}/row" in piece]:
            whole |= _merged_table([pieces[k] for k in having], [starts[k] for k in having], table, bool(offsets))
    return whole
