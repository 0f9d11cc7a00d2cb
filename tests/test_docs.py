"""The manual's examples run, its links lead somewhere, and its generated pages are current.

A `python` block is executed, and each `$ wirelesssim` line of a `console` block is run. A `toml`
block is checked for its keys. A block whose first line is a comment that names a file is saved.
"""

import json
import os
import re
import runpy
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import wirelesssim.plugins
from wirelesssim.images import write_image
from wirelesssim.scenario.document import read_document
from wirelesssim.scenario.points import load_scenario
from wirelesssim.scenario.reference import REGISTRIES

ROOT = Path(__file__).parent.parent
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
BLOCK = re.compile(r"^```(python|console|toml)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text(path):
    return path.read_text(encoding="utf-8")


@pytest.mark.parametrize("page", [p for p in PAGES if BLOCK.search(text(p))], ids=lambda p: p.name)
def test_examples(page, cli, monkeypatch, camera):
    if '"images": "photos"' in text(page):
        write_image(Path("photos", "mine.png"), camera)
    if "plots" not in "".join(code for _, code in BLOCK.findall(text(page))):
        monkeypatch.setattr("wirelesssim.api.functions.publish_run", lambda *_: None)  # for time
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    for registry in REGISTRIES.values():  # a page's own components go with it
        monkeypatch.setattr(registry, "_classes", registry.classes())
    names = {}
    for language, code in BLOCK.findall(text(page)):
        if file := re.match(r"# (\w+\.py)\n", code):
            Path(file[1]).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif language == "console":
            for line in re.findall(r"^\$ wirelesssim (.*)", code, re.MULTILINE):
                done = cli(*shlex.split(line))
                assert done.exit_code == 0, done.stderr
        else:
            document = read_document(tomllib.loads(code))
            if file := re.match(r"# (\w+\.toml)\n", code):
                Path(file[1]).write_text(code, encoding="utf-8")
                assert "images" not in document.table or load_scenario(document).points


def test_links_lead_somewhere():
    pages = [*PAGES, *ROOT.glob("results/gallery/*.md"), *ROOT.glob("benchmarks/*/*.md")]
    links = [(p, link) for p in pages for link in re.findall(r"\]\(([^):]+)\)", text(p))]
    assert len(links) > 20
    for page, link in links:
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), (page.name, link)
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(target), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
            assert anchor in slugs, (page.name, link)


def test_the_reference_pages_are_current():
    for page, make in runpy.run_path(str(ROOT / "docs" / "make_reference.py"))["PAGES"].items():
        assert text(ROOT / "docs" / page) == make(), "run `make reference`"


def test_the_gallery_shows_every_scenario_and_stays_small():
    gallery = runpy.run_path(str(ROOT / "docs" / "make_gallery.py"))
    shown = sorted(name for names in gallery["GROUPS"].values() for name in names)
    assert shown == sorted(file.stem for file in ROOT.glob("scenarios/*.toml"))
    assert text(gallery["GALLERY"] / "README.md") == gallery["index"](), "run `make gallery`"
    assert sum(file.stat().st_size for file in gallery["GALLERY"].rglob("*")) < 10e6


def test_the_api_page_has_every_public_name():
    listed = set(re.findall(r"^::: (.*)", text(ROOT / "docs" / "api.md"), re.MULTILINE))
    assert listed == {
        f"{module.__name__}.{name}"
        for module in (wirelesssim, wirelesssim.plugins)
        for name in module.__all__
        if not (name.isupper() or name.startswith("_"))
    }


def test_the_example_plugin_is_found_through_its_entry_point(tmp_path):
    plugin = ROOT / "docs" / "example_plugin"
    project = tomllib.loads(text(plugin / "pyproject.toml"))["project"]
    installed = tmp_path / "wirelesssim_example-1.0.dist-info"  # what pip would leave
    installed.mkdir()
    (installed / "METADATA").write_text(f"Name: {project['name']}\nVersion: 1.0\n")
    [(group, points)] = project["entry-points"].items()
    lines = [f"[{group}]", *(f"{name} = {module}" for name, module in points.items())]
    (installed / "entry_points.txt").write_text("\n".join(lines))
    search = os.pathsep.join([str(tmp_path), str(plugin), os.environ.get("PYTHONPATH", "")])
    words = "send sample:coffee --json --set source.codec=thumbnail --set budget.bpp=2"
    words += " --set metrics=psnr,wrong_pixels --set loss.rate=0.02"
    done = subprocess.run(
        [sys.executable, "-m", "wirelesssim", *words.split()],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": search},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    measures = json.loads(done.stdout)
    assert 1.8 < measures["bpp"] <= 2
    assert measures["psnr"] > 20
    assert 0 < measures["wrong_pixels"] < 0.3
