import pytest

import lpm
import valm
from scripts import api_reference


@pytest.fixture(scope="module")
def pages():
    return api_reference.pages()


def test_the_reference_is_up_to_date(pages):
    stored = {path.name: path.read_text(encoding="utf-8") for path in api_reference.DOCS.glob("api*.md")}
    stale = [name for name in sorted({*pages, *stored}) if pages.get(name) != stored.get(name)]
    assert not stale, "run python scripts/api_reference.py"


@pytest.mark.parametrize("package", [lpm, valm])
def test_every_exported_name_has_one_entry(pages, package):
    headings = [line for text in pages.values() for line in text.splitlines() if line.startswith("## ")]
    for name in set(package.__all__) - {"templates"}:
        assert headings.count(f"## {package.__name__}.{name}") == 1


def test_every_method_of_a_system_is_listed(pages):
    for name in dir(lpm.System("a")):
        assert name.startswith("_") or f"- **`{name}" in pages["api-systems.md"]
