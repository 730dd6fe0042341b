"""The contributing page's tables of layers are true of the folders."""

import re
import tomllib

import pytest


def layers(root, heading):
    table = (root / "CONTRIBUTING.md").read_text().split(f"| Folder of `{heading}`")[1]
    cells = re.findall(r"^\| (`.*?`) \|", table.split("\n\n")[0], re.MULTILINE)
    return [name for cell in cells for name in re.findall(r"`(.*?)/?`", cell)]


@pytest.mark.parametrize(("at", "heading"), list(enumerate(["src/eclosed/", "_experiment/"])))
def test_the_python_layers_are_those_that_the_linter_enforces(at, heading, root):
    contract = tomllib.loads((root / "pyproject.toml").read_text())["tool"]["importlinter"]
    enforced = [name for row in contract["contracts"][at]["layers"] for name in row.split(" | ")]
    documented = [name.removesuffix(".py") for name in layers(root, heading)]
    assert documented + ["__main__"] * (at == 0) == enforced[::-1]


def test_headers_include_only_earlier_layers(root):
    detail = root / "src/eclosed/_core/include/eclosed/detail"
    order = layers(root, "detail/")
    assert sorted(order) == sorted(path.name for path in detail.iterdir())

    def layer(path):
        return order.index(path.resolve().relative_to(detail).parts[0])

    for header in detail.rglob("*.hpp"):
        for included in re.findall(r'#include "(.*)"', header.read_text()):
            assert layer(header.parent / included) <= layer(header), (header, included)
