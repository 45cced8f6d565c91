"""Opens a workbook of any kind."""

from faultworks.errors import FaultworksError
from faultworks.formats.documents.sheets.ods import read_ods
from faultworks.formats.documents.sheets.sheet import Sheet
from faultworks.formats.documents.sheets.xlsx import read_xlsx
from faultworks.formats.text.archives import Content
from faultworks.formats.text.limits import Allowance, refusal

_COMPOUND_FILE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"


def is_workbook(content: Content) -> bool:
    if isinstance(content, bytes):
        return content.startswith(_COMPOUND_FILE)
    return any(part.startswith("xl/") for part in content) or b"spreadsheet" in content.get("mimetype", b"")


def read_workbook(name: str, content: Content, allowance: Allowance) -> list[Sheet]:
    try:
        if isinstance(content, bytes):
            from faultworks.formats.documents.sheets.xls import read_xls

            return list(read_xls(name, content, allowance))
        if "xl/workbook.bin" in content:
            raise refusal(f"{name} is a binary workbook (xlsb); save it as xlsx")
        return list((read_ods if "mimetype" in content else read_xlsx)(name, content, allowance))
    except (FaultworksError, MemoryError):
        raise
    except Exception as error:  # xlrd reports damage by exceptions of every kind, and so does a missing part.
        cause = f"{type(error).__name__}: {ascii(str(error)[:200])[1:-1]}"
        raise refusal(f"{name} is a damaged or protected workbook ({cause})") from error
