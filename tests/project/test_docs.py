"""The manual's snippets run, and its links lead somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
README = ROOT / "README.md"
PAGES = [README, *sorted((ROOT / "docs").rglob("*.md"))]
FENCED = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
SHELL = "__import__('subprocess').run(['bash', '-e', '-o', 'pipefail', '-c', {!r}], check=True)"


def program(text):
    """One script that runs a page's `python` and `sh` blocks in order, at the page's own lines."""
    script = ""
    for block in FENCED.finditer(text):
        indent, language, code = block.groups()
        if language in ("python", "sh"):
            code = re.sub(f"(?m)^{indent}", "", code)
            script += "\n" * (text.count("\n", 0, block.start(3)) - script.count("\n"))
            # A Dask worker imports the script, and must not run the commands again.
            shell = f"if __name__ == '__main__': {SHELL.format(code)}\n"
            script += code if language == "python" else shell
    return script


def run(text, folder):
    script, empty = folder / "page.py", folder / "empty"
    script.write_text(program(text), encoding="utf-8")
    empty.mkdir()
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    return subprocess.run(
        [sys.executable, script],
        cwd=empty,
        env={**os.environ, "PATH": path},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
        timeout=240,
    )


def read(page):
    return page.read_text(encoding="utf-8")


def prose(page):
    return FENCED.sub("", read(page))


def anchors(page):
    headings = re.findall(r"(?m)^#+ +(.*)", prose(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """Each relative link's file and anchor."""
    text = re.sub(r"`[^`\n]*`", "", prose(page))
    for target in re.findall(r"(?:\]\(|src=\")([^)\s\"]+)", text):
        if not re.match(r"[a-z]+:", target):
            path, _, anchor = target.partition("#")
            yield (page.parent / path).resolve() if path else page, anchor


def name_of(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize("page", [page for page in PAGES if program(read(page))], ids=name_of)
def test_the_snippets_run(page, tmp_path):
    result = run(read(page), tmp_path)
    assert result.returncode == 0, result.stdout[-2000:] + result.stderr[-4000:]


@pytest.mark.parametrize(("language", "code"), [("python", "1 / 0"), ("sh", "false | cat\n  true")])
def test_a_failing_snippet_is_noticed_at_its_line(language, code, tmp_path):
    text = f"```console\nexit 1\n```\n1. Then:\n  ```{language}\n  {code}\n  ```\n"
    result = run(text, tmp_path)
    assert result.returncode == 1
    assert 'page.py", line 6' in result.stderr


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_links_lead_somewhere(page):
    broken = [
        f"{path}#{anchor}"
        for path, anchor in links(page)
        if not path.exists() or (anchor and path.suffix == ".md" and anchor not in anchors(path))
    ]
    assert broken == []


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_files_that_a_page_names_exist(page):
    named = re.findall(r"(?<![\w/.-])(?:scripts|examples|benchmarks|tests)/[\w/.-]*\w", read(page))
    assert [name for name in named if not any(ROOT.glob(f"{name}*"))] == []


def test_the_readme_links_to_every_page():
    linked = {path for path, _ in links(README)}
    assert [page.name for page in PAGES[1:] if page.resolve() not in linked] == []
