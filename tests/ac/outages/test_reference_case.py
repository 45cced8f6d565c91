import pytest

from tests.support.cases import check_case, names


@pytest.mark.parametrize("name", names("outages-*"))
def test_reference_case(name):
    check_case(name)
