"""The files of programs that have no reader here, each with the way round."""

import re
from pathlib import PurePosixPath

_BY_PANDAPOWER = "load it in pandapower with {}, and save it with to_json"
_BY_HAND = "enter its data in a workbook from `faultworks template --short`"
_EXPORT = "export the model from there as CGMES or as PSS/E RAW"

# What it is, the endings of its name, what its start holds, and the way round.
_FORMATS = (
    (
        "a MATPOWER case",
        (),
        rb"(?m)^[ \t]*mpc\.(bus|baseMVA|version)\s*=|\AMATLAB \d",
        _BY_PANDAPOWER.format("from_mpc"),
    ),
    ("a PYPOWER case", (), rb"""(?m)^ *ppc\[["']bus["']\]\s*=""", _BY_PANDAPOWER.format("from_ppc")),
    ("a UCTE-DEF file", (".uct", ".ucte"), rb"^##C 20\d\d\.", _BY_PANDAPOWER.format("from_ucte")),
    ("a Python pickle", (".p", ".pkl", ".pickle"), rb"^\x80[\x02-\x05]", "save a pandapower network with to_json"),
    (
        "an SQLite database",
        (),
        rb"^SQLite format 3",
        "save a pandapower network with to_json; from SINCAL, export CGMES",
    ),
    (
        "a power-grid-model data set",
        (),
        rb'(?s)^\s*\{(?=.*"is_batch"\s*:)(?=.*"type"\s*:\s*"input")',
        f"give the model that it was made from, or {_BY_HAND}",
    ),
    ("a PowerFactory project", (".pfd", ".dz"), None, "export it from PowerFactory as DGS, in ASCII"),
    ("a DGS file in XML", (), rb"<DGS\b", "export it from PowerFactory as DGS in ASCII"),
    ("a saved case of PSS/E", (".sav",), rb"^FuP_pHyS", "save it from PSS/E as RAW, and its sequence data as SEQ"),
    ("a PowSyBl network", (".xiidm", ".iidm", ".jiidm"), rb"powsybl\.org/schema/iidm", _EXPORT),
    ("a PSLF case", (".epc",), None, _EXPORT),
    ("a PowerWorld case", (".pwb", ".aux"), None, _EXPORT),
    ("an ETAP project", (".oti",), None, _EXPORT),
    ("a NEPLAN project", (".nepprj",), None, _EXPORT),
    ("a PSS SINCAL project", (".sin",), None, _EXPORT),
    ("an ASPEN OneLiner case", (".olr", ".olx"), None, _EXPORT),
    (
        "an OpenDSS script",
        (".dss",),
        rb"(?im)^new\s+(object=)?circuit\.",
        _BY_HAND,
    ),
    ("a PDF document", (), rb"^%PDF-", _BY_HAND),
)
_START_BYTES = 8192


def unread_format(name: str, data: bytes) -> str | None:
    """A sentence that names the format and the way round, if it is a known one."""
    suffix, start = PurePosixPath(name).suffix.lower(), data[:_START_BYTES]
    for what, suffixes, mark, way in _FORMATS:
        if suffix in suffixes or (mark and re.search(mark, start)):
            return f"{name} is {what}, which Faultworks does not read; {way}"
    return None
