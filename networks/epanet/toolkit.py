"""EPANET's own parser and solver."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from wellfield.networks.epanet.text import Input
from wellfield.networks.errors import InputError
from wellfield.networks.files.saving import using_temporary_files

_FIRST_ERROR = 100  # Codes below this are warnings.


class Toolkit:
    """`toolkit.call("getcount", 0)` is EN_getcount on the open project, and `toolkit.code.HEAD` is EN_HEAD."""

    def __init__(self, source: Input) -> None:
        import epanet
        from epanet_plus import EpanetConstants

        self._library, self.source = epanet, source
        self.code: Any = type(
            "Codes", (), {name[3:]: value for name, value in vars(EpanetConstants).items() if name.startswith("EN_")}
        )
        self._project = epanet.EN_createproject()[1]
        self.warning = 0

    def attempt(self, name: str, *arguments: Any) -> tuple[int, Any]:
        """EPANET's status code, and what the call returns."""
        status, *values = getattr(self._library, f"EN_{name}")(self._project, *arguments)
        return status, values[0] if len(values) == 1 else values

    def call(self, name: str, *arguments: Any) -> Any:
        status, values = self.attempt(name, *arguments)
        if status >= _FIRST_ERROR:
            raise InputError(f"EPANET: {self._library.EN_geterror(status)[1]}")
        self.warning = status or self.warning
        return values

    def ids(self, kind: str) -> list[str]:
        """Of the nodes or the links, as the file has them."""
        return [
            self.source.own_id(self.call(f"get{kind}id", k + 1))
            for k in range(self.call("getcount", getattr(self.code, f"{kind.upper()}COUNT")))
        ]

    def values(self, kind: str, name: str) -> list[float]:
        return list(self.call(f"get{kind}values", getattr(self.code, name)))

    def solve_start(self) -> None:
        """Solve the hydraulics at time zero."""
        self.call("openH")
        self.call("initH", 0)
        self.call("runH")


def _parser_errors(report: Path) -> list[str]:
    text = report.read_text(encoding="utf-8", errors="replace") if report.exists() else ""
    found = re.findall(r"Error \d+: .*(?:\n(?!\s*Error \d)[^\S\n]*\S.*)?", text)
    found += re.findall(r"System ill-conditioned at node.*|Valve \S+ caused ill-conditioning", text)
    return [" ".join(error.split()) for error in found if not error.startswith("Error 200")]


@contextmanager
def opened(text: str) -> Iterator[Toolkit]:
    """EPANET with the text of an input file read in."""
    source = Input(text)
    with using_temporary_files(), tempfile.TemporaryDirectory() as folder:
        file, report = Path(folder, "network.inp"), Path(folder, "network.rpt")
        file.write_text(source.text, encoding="ascii")
        toolkit = Toolkit(source)
        status = toolkit.attempt("open", str(file), str(report), "")[0]
        faults = []
        try:
            if status < _FIRST_ERROR:
                yield toolkit
        except InputError as error:
            faults = list(error.faults)
        finally:  # Only closing flushes the report, which holds the details of an error.
            toolkit.attempt("closeH")
            toolkit.attempt("close")
            toolkit.attempt("deleteproject")
        if faults or status >= _FIRST_ERROR:
            # Where the reader has found the cause, EPANET's symptoms add nothing.
            if all(fault.startswith("EPANET") for fault in faults):
                faults += map(source.in_own_words, _parser_errors(report))
            raise InputError(faults or f"EPANET cannot read it (error {status})")
