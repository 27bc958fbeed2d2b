"""Build the site in build/site. Its sections are those of the README's table of contents."""

import re
import shutil
import sys
from pathlib import Path

import reference
from sphinx.cmd.build import main

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
SOURCE = ROOT / "build" / "source"


def toctree(pages: list[str]) -> str:
    return "\n```{toctree}\n:hidden:\n\n" + "\n".join(pages) + "\n```\n"


def as_page(file: Path) -> str:
    """The links of a file at the root, as seen from docs/."""
    text = re.sub(r"\]\((?!#)", "](../", file.read_text("utf-8")).replace("](../docs/", "](")
    return text.replace("../CONTRIBUTING.md", "CONTRIBUTING.md").replace(
        "](../examples)", "](gallery/index.rst)"
    )


def stage() -> None:
    """Lay out the pages as Sphinx wants them, so that docs/ need hold nothing but Markdown."""
    shutil.rmtree(ROOT / "build" / "source", ignore_errors=True)
    shutil.copytree(ROOT / "docs", SOURCE, ignore=shutil.ignore_patterns("site"))
    for folder in ("examples", "models"):
        shutil.copytree(ROOT / folder, SOURCE.parent / folder, dirs_exist_ok=True)
    header = "Gallery\n=======\n\nEach is a script in the folder ``examples``.\n"
    (SOURCE.parent / "examples" / "GALLERY_HEADER.rst").write_text(header, "utf-8")
    (SOURCE / "CONTRIBUTING.md").write_text(as_page(ROOT / "CONTRIBUTING.md"), "utf-8")
    readme, sections = as_page(ROOT / "README.md"), []
    for title, table in re.findall(r"^### (.*)\n\n((?:\|.*\n)+)", readme, re.M):
        sections.append("section-" + title.lower().replace(" ", "-"))
        pages = re.findall(r"^\| \[.*?\]\((.*?)\.(?:md|rst)\)", table, re.M)
        (SOURCE / f"{sections[-1]}.md").write_text(f"# {title}\n\n{table}{toctree(pages)}", "utf-8")
    (SOURCE / "index.md").write_text(readme + toctree(sections), "utf-8")
    groups = reference.write(SOURCE / "api")
    with (SOURCE / "reference.md").open("a", encoding="utf-8") as page:
        page.write("\n## Every argument\n" + toctree(groups).replace(":hidden:", ":maxdepth: 1"))


if __name__ == "__main__":
    stage()
    site = ROOT / "build" / "site"
    shutil.rmtree(site, ignore_errors=True)
    cache = ROOT / "build" / "doctrees"
    sys.exit(main(["-W", "-E", "-q", "-c", str(HERE), "-d", str(cache), str(SOURCE), str(site)]))
