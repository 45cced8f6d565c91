"""The fields of each record, by position, as far as the last one that is read. A dash is a field that is not."""


def _fields(names: str) -> list[str]:
    """`-*12` stands for twelve dashes."""
    return [field for name in names.split() for field in (["-"] * int(name[2:]) if name[:2] == "-*" else [name])]


HEADER = _fields("IC SBASE REV XFRRAT NXFRAT BASFRQ")


def raw_sections(revision: int) -> dict[str, list[str]]:
    """In the order of the file. The records of a transformer and of some others have further lines."""
    new = revision >= 34
    sections = {
        "bus": "I NAME BASKV IDE -*3 VM VA",
        "load": "I ID STAT -*2 PL QL IP IQ YP YQ" + " -*3 DGENP DGENQ DGENF" * new,
        "fixed shunt": "I ID STAT GL BL",
        "generator": f"I ID PG QG QT QB VS IREG {'NREG' * (revision >= 35)} MBASE ZR ZX RT XT GTAP STAT - PT PB "
        f"-*{9 if revision >= 35 else 8} WMOD",
        "branch": f"I J CKT R X B {'NAME -*12' if new else '-*3'} GI BI GJ BJ STAT",
        "switching device": "I J CKT X -*12 STAT -*3 NAME",
        "transformer": "I J K CKT CW CZ -*4 NAME STAT -*8 VECGRP",
        "area": "",
        "two-terminal dc": "NAME MDC",
        "vsc dc": "NAME MDC",
        "impedance correction": "",
        "multi-terminal dc": "NAME NCONV NDCBS NDCLN MDC",
        "multi-section line": "",
        "zone": "",
        "inter-area transfer": "",
        "owner": "",
        "facts": "NAME I J MODE",
        "switched shunt": "I",
        "gne": "NAME",
        "induction machine": "I ID STAT -*6 BCODE MBASE RATEKV PCODE PSET",
        "substation": "IS NAME",
    }
    return {
        name: _fields(names)
        for name, names in sections.items()
        if new or name not in ("switching device", "substation")
    }


def transformer_lines(revision: int, three: bool) -> list[list[str]]:
    """The lines after the first."""
    ratings = 12 if revision >= 34 else 3
    pairs = " ".join(f"R{pair} X{pair} SBASE{pair}" for pair in (("1-2", "2-3", "3-1") if three else ("1-2",)))
    windings = [f"WINDV{n} NOMV{n} ANG{n} RATE{n} -*{ratings - 1} COD{n}" for n in ((1, 2, 3) if three else (1,))]
    return list(map(_fields, [pairs, *windings, *([] if three else ["WINDV2 NOMV2"])]))


SEQ_SECTIONS = {
    "generator": _fields("I ID ZRPOS ZXPPDV ZXPDV ZXSDV ZRNEG ZXNEGDV ZR0 ZX0DV CZG ZRG ZXG"),
    "load": _fields("I ID -*2 GRDFLG PZERO QZERO"),
    "branch": _fields("I J CKT RLINZ XLINZ BCHZ GI0 BI0 GJ0 BJ0 - SCTYP"),
    "mutual": _fields("I J CKT K L CKT2 RM XM BIJ1 BIJ2 BKL1 BKL2"),
    "transformer": _fields("I J K CKT CZ0 CZG CC RG1 XG1 R01 X01 RG2 XG2 R02 X02 RNUTRL XNUTRL"),
    "switched shunt": _fields("I"),
    "fixed shunt": _fields("I ID GSZERO BSZERO"),
    "induction machine": _fields("I ID CZG GRDFLG ILR2IR RTOX"),
}
SEQ_THREE_WINDINGS = [*SEQ_SECTIONS["transformer"][:-2], *_fields("RG3 XG3 R03 X03 RNUTRL XNUTRL")]

RAWX_SECTIONS = {
    "fixshunt": "fixed shunt",
    "acline": "branch",
    "sysswd": "switching device",
    "twotermdc": "two-terminal dc",
    "vscdc": "vsc dc",
    "ntermdc": "multi-terminal dc",
    "swshunt": "switched shunt",
    "indmach": "induction machine",
    "sub": "substation",
}
# Any other field of RAWX has RAW's name in lower case, with _ for a dash.
RAWX_FIELDS = {
    "ibus": "I",
    "jbus": "J",
    "kbus": "K",
    "rpu": "R",
    "xpu": "X",
    "bpu": "B",
    "dgenm": "DGENF",
    "isub": "IS",
}
RAWX_FIELDS |= dict.fromkeys(("loadid", "shntid", "machid", "imid"), "ID")
RAWX_FIELDS |= {f"wdg{n}rate1": f"RATE{n}" for n in (1, 2, 3)}
