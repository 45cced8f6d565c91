import re

import pytest

from faultworks.formats import parse_study
from tests.formats.foreign.cim_files import substation


@pytest.mark.parametrize(("page", "name"), [("GBK", "中心变电站"), ("Shift_JIS", "変電所"), ("windows-1251", "Север")])
def test_cgmes_in_a_declared_code_page(page, name):
    files = {}
    for file, data in substation().files().items():
        body = re.sub(r"^<\?xml.*?\?>", "", data.decode()).replace("name>B<", f"name>{name}<")
        files[file] = f'<?xml version="1.0" encoding="{page}"?>{body}'.encode(page)
    assert name in parse_study(files)["buses"].ids
