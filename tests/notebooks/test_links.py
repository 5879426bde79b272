import pytest

from tools.links import broken_links
from vbcourse.notebooks import MATERIAL, notebook_paths

PAGES = [*notebook_paths(), *sorted(MATERIAL.glob("*.md")), *sorted(MATERIAL.glob("docs/*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    assert broken_links(page) == []


def test_a_missing_file_or_heading_is_noticed_and_code_is_not_a_link(tmp_path):
    (tmp_path / "other.md").write_text("# Title\n\n## The wrong `kernel`?\n")
    page = tmp_path / "page.md"
    page.write_text(
        "[a](other.md#the-wrong-kernel) [b](other.md#gone) [`c`](gone.md) ![d](gone.png) "
        "[e](https://example.org) `f[i](x)` $E[f](x)$"
    )
    assert broken_links(page) == ["other.md#gone", "gone.md", "gone.png"]
