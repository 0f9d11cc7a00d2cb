"""The manual's pages as Jupyter notebooks. `make tutorials` runs them and redraws their pictures.

A page that shows a picture in docs/figures/examples/ is run in a real kernel, in an empty folder.
Each such picture is the output of the code just above it. Name pages to run only those.
"""

import base64
import io
import os
import re
import sys
import tempfile
from pathlib import Path

import PIL.Image
from nbclient import NotebookClient
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from traitlets.config import Config

DOCS = Path(__file__).resolve().parent.parent
BLOCK = re.compile(r"^```(python|console|toml)\n(.*?)^```\n", re.MULTILINE | re.DOTALL)
PICTURE = re.compile(r"!\[.*?\]\(([./]*figures/examples/\w+\.png)\)\n")
LINK = re.compile(r"\[([^\]]+)\]\([^):]+\)")
KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
WIDEST = 1100


def cell_of(language: str, code: str) -> NotebookNode:
    """A block that names its file writes it, and a command line goes to the shell."""
    if file := re.match(r"# (\w+\.(?:toml|py))\n", code):
        return new_code_cell(f"%%writefile {file[1]}\n{code[file.end() :]}")
    if language == "toml":
        return new_markdown_cell(f"```toml\n{code}```")
    return new_code_cell(re.sub(r"^\$ ", "!", code, flags=re.MULTILINE).strip())


def notebook_of(markdown: str) -> NotebookNode:
    """A cell whose output the page shows as a picture has that file's name in its metadata."""
    opening, *parts = BLOCK.split(markdown)
    cells = [prose_cell(opening)]
    for language, code, prose in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        cells.append(cell_of(language, code))
        if picture := PICTURE.search(prose):
            cells[-1].metadata.picture = picture[1]
        cells.append(prose_cell(prose))
    return new_notebook(cells=[c for c in cells if c.source], metadata={"kernelspec": KERNEL})


def prose_cell(text: str) -> NotebookNode:
    return new_markdown_cell(LINK.sub(r"\1", PICTURE.sub("", text)).strip())


def run(page: Path) -> None:
    notebook = notebook_of(page.read_text(encoding="utf-8"))
    for cell in notebook.cells:
        if cell.source.startswith("!"):
            cell.source += "\nassert _exit_code == 0"
    with tempfile.TemporaryDirectory() as folder:
        sockets = {} if os.name == "nt" else {"transport": "ipc", "ip": f"{folder}/kernel"}
        config, place = Config(KernelManager=sockets), {"metadata": {"path": folder}}
        NotebookClient(notebook, config=config, resources=place).execute()
    for cell in notebook.cells:
        if "picture" in cell.metadata:
            [png] = [o.data["image/png"] for o in cell.outputs if "image/png" in o.get("data", {})]
            picture = PIL.Image.open(io.BytesIO(base64.b64decode(png))).convert("RGB")
            picture.thumbnail((WIDEST, 2 * WIDEST), PIL.Image.Resampling.LANCZOS)
            if not cell.metadata.picture.endswith("pictures.png"):  # a plot needs few colours
                picture = picture.quantize(256, PIL.Image.Quantize.FASTOCTREE)
            picture.save(page.parent / cell.metadata.picture, optimize=True)
    print(f"{page.name}: ran {sum(cell.cell_type == 'code' for cell in notebook.cells)} cells")


if __name__ == "__main__":
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for page in map(Path, sys.argv[1:] or sorted(DOCS.rglob("*.md"))):
        if PICTURE.search(page.read_text(encoding="utf-8")):
            run(page)
