"""What the product imports is declared, and does not merely come along with another package."""

import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

ROOT = Path(__file__).parent.parent


def imported_packages():
    for folder in ("shared", "services", "workers"):
        for path in (ROOT / folder).rglob("*.py"):
            for module in re.findall(
                r"(?m)^ *(?:from (\w+)[\w.]* import |import (\w+)[\w.]*(?: as \w+)?$)", path.read_text()
            ):
                yield "".join(module)


def canonical(name):
    return re.sub(r"[-_.]+", "-", name).lower()


def test_every_imported_package_is_declared():
    requirements = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    declared = {canonical(re.match(r"[\w.-]+", requirement)[0]) for requirement in requirements}
    foreign = {name for name in imported_packages() if not name.startswith("faultworks")} - sys.stdlib_module_names
    providers = packages_distributions()
    assert {"numpy", "redis"} <= foreign
    assert [name for name in foreign if not declared & set(map(canonical, providers.get(name, ())))] == []
