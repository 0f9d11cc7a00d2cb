"""How MkDocs turns the repository's Markdown into a site that needs no network.

Every page keeps its path in the repository, so its links work both there and on the site. A link
to a scenario, a source file or a folder leads to a page that is made here.
"""

import html
import posixpath
import re
import runpy
import warnings
from pathlib import Path
from xml.etree import ElementTree

import nbformat
from mkdocs.structure.files import File, Files

with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
    import ziamath  # it finds its font through an old function of importlib

ROOT = Path(__file__).resolve().parents[2]
NOTEBOOKS = runpy.run_path(str(Path(__file__).with_name("notebooks.py")))
PAGES = ("*.md", "docs/**/*.md", "results/gallery/*.md", "benchmarks/reference/*.md")
ASSETS = ("docs/site/*.css", "docs/site/*.js")
SOURCES = {".toml": "toml", ".py": "python", ".yml": "yaml", ".cff": "yaml", "": "text"}
LINK = re.compile(r"(?<=\]\()[^():#\s]+")
MATH = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
CELL = re.compile(r"<td>(.+)</td>")
MATH_SIZE_PX = 18

ziamath.config.svg2 = False  # plain paths, whose ids cannot clash on a page
ziamath.config.precision = 2


def target_of(page: str, link: str) -> str:
    return posixpath.normpath(posixpath.join(posixpath.dirname(page), link))


def needs_page(name: str) -> bool:
    return (ROOT / name).exists() and Path(name).suffix in SOURCES


def page_of(name: str) -> str:
    """A source file as a listing, or a folder as a list of its source files."""
    path = ROOT / name
    if path.is_dir():
        names = sorted(f.name for f in path.iterdir() if f.is_file() and f.suffix in SOURCES)
        body = "\n".join(f"- [{file}]({path.name}/{file})" for file in names)
    else:
        body = f"````{SOURCES[path.suffix]}\n{path.read_text(encoding='utf-8')}````"
    return f"---\nsearch:\n  exclude: true\n---\n# {name}\n\n{body}\n"


def on_files(files: Files, config) -> Files:
    site = Files([file for file in files if file.src_dir != config.docs_dir])  # the theme's own
    waiting = [p.relative_to(ROOT).as_posix() for glob in PAGES + ASSETS for p in ROOT.glob(glob)]
    seen = set()
    while waiting:
        if (name := waiting.pop()) in seen or not (ROOT / name).exists():
            continue  # MkDocs reports a link that leads nowhere
        seen.add(name)
        if needs_page(name):
            file = File.generated(config, f"{name}.md", content=page_of(name))
        else:
            file = File(name, str(ROOT), config.site_dir, use_directory_urls=False)
        site.append(file)
        if file.is_documentation_page():
            text = file.content_string
            waiting += [target_of(name, link) for link in LINK.findall(text)]
            if NOTEBOOKS["PICTURE"].search(text):
                notebook = nbformat.writes(NOTEBOOKS["notebook_of"](text))
                site.append(File.generated(config, f"{name[:-3]}.ipynb", content=notebook))
    return site


def on_page_markdown(markdown: str, page, config, files: Files) -> str:
    name = page.file.src_uri

    def relink(link: re.Match) -> str:
        return f"{link[0].rstrip('/')}.md" if needs_page(target_of(name, link[0])) else link[0]

    markdown = LINK.sub(relink, markdown)
    if files.get_file_from_path(f"{name[:-3]}.ipynb"):
        button = f"[Download as a notebook]({page.file.name}.ipynb){{ .md-button download }}"
        markdown = markdown.replace("\n", f"\n\n{button}\n", 1)
    return markdown


def equation(found: re.Match) -> str:
    """An equation as an SVG drawing, which needs no script and no font in the reader's browser."""
    tag, tex = found[1], html.unescape(found[2]).strip()
    drawing = ziamath.Latex(tex, size=MATH_SIZE_PX, color="currentColor", inline=tag == "span")
    svg = drawing.svgxml()
    _, top, _, height = map(float, svg.attrib["viewBox"].split())
    svg.attrib |= {
        "role": "img",
        "aria-label": tex,
        "style": f"margin-bottom:{-top - height:.1f}px",
    }
    return f'<{tag} class="equation">{ElementTree.tostring(svg, "unicode")}</{tag}>'


def on_page_content(content: str, **_) -> str:
    """Each table cell becomes a paragraph, so that a search result shows it and not the table."""
    return CELL.sub(r"<td><p>\1</p></td>", MATH.sub(equation, content))
