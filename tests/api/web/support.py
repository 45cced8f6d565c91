"""A browser without script, and what its pages say."""

import math
from itertools import pairwise

import lxml.html

from tests.api.support import holding, token_of

# By hand, for tests.api.support.substation: a 20 kA feeder with R/X = 0.1 on bus A, and a reactor to bus =B1.
FEEDER_OHM = 1.1 * 10 / (math.sqrt(3) * 20) * complex(0.1, 1) / abs(complex(0.1, 1))
BEHIND_REACTOR_OHM = FEEDER_OHM + complex(0.1, 1)
BEHIND_REACTOR_KA = 1.1 * 10 / (math.sqrt(3) * abs(BEHIND_REACTOR_OHM))


def parsed(answer, status=200):
    assert answer.status_code == status, answer.text
    return lxml.html.fromstring(answer.text)


def words(element):
    return " ".join(element.text_content().split())


def rows(page, within=""):
    """The cells of the table rows below an XPath."""
    return [[words(cell) for cell in row] for row in page.xpath(f"{within}//tbody/tr")]


def entries(page, section):
    """The heading, the place and the figures of each item in a section of the verdict."""
    found = page.xpath(f"//section[@id='{section}']//article")
    return [[words(part) for part in entry.xpath("header/* | dl//dd")] for entry in found]


def column(page, name):
    """Of a sortable table."""
    titles = [head.get("title") for head in page.xpath("//thead//a")]
    (index,) = (index for index, title in enumerate(titles) if title.endswith(f"({name})"))
    return [row[index] for row in rows(page, "//table[@class='grid']")]


def csrf(browser):
    return parsed(browser.get("/sign-in")).xpath("//input[@name='csrf_token']/@value")[0]


def post(browser, path, files=None, **fields):
    return browser.post(path, data={"csrf_token": csrf(browser), **fields}, files=files)


def signed_in(client, token=None):
    """With the token of an API client, unless another is given."""
    browser = holding(client, None)
    answer = post(browser, "/sign-in", token=token or token_of(client))
    assert answer.status_code == 303, answer.text
    return browser


def chain(count):
    """A feeder and `count` buses in a row, so that the current falls from each to the next."""
    ids = [f"N{number:05}" for number in range(count)]
    reactors = [
        {"id": f"X{far}", "from_bus": near, "to_bus": far, "r_ohm": 0.001, "x_ohm": 0.01} for near, far in pairwise(ids)
    ]
    network = {
        "buses": [{"id": bus, "un_kv": 10} for bus in ids],
        "feeders": [{"id": "Q", "bus": ids[0], "ikss_max_ka": 20}],
        "reactors": reactors,
    }
    return {"format": "faultworks-study/1", "name": "Chain", "network": network}
