"""MkDocs hooks: the pages of the site that are not in ``docs``, and mathematics that needs no script."""

import base64
import html
import inspect
import json
import logging
import posixpath
import re
from collections.abc import Iterator
from pathlib import Path
from types import FunctionType
from typing import Any

from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from sympy import Basic, Expr

import intervalcalc

ROOT = Path(__file__).parents[2]
AREAS = {
    "Functions": ("functions", "numeric", "algebra", "output"),
    "Calculus": ("calculus",),
    "Transforms": ("transforms",),
    "Equations": ("equations",),
    "Sequences": ("recurrences", "holonomic", "asymptotics"),
    "Control": ("control", "plotting"),
    "Waveforms": ("fourier", "contours"),
    "Errors": ("errors",),
}
_LINK = re.compile(r"(?<=\]\()[\w./-]+(?=[)#])")
_FORMULA = re.compile(r'(<(span|div) class="arithmatex">)\\[(\[](.*?)\\[)\]](</\2>)', re.DOTALL)
_ROW_SPACING = re.compile(r"(?<=\\\\)\[\d+pt\]")  # which the converter would print
# A browser spaces every operator like a plus. TeX sets a slash, a bar and a leading sign tight.
_TIGHT = re.compile(r"<mo(?=>&#x000(2F|7C);)|(?<=&#x000(28|2C|3D|3C);</mo>)<mo(?=>&#x0(2212|2213|00B1);)")
_FUNCTION = re.compile(r"<m[io]>(sinh?|cosh?|log|exp)</m[io]>")

Page = tuple[str, str | bytes]


def on_files(files: Files, config: MkDocsConfig) -> Files:
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    order = {_in_site(target): place for place, target in enumerate(_LINK.findall(readme))}
    manual = [file.src_uri for file in files.documentation_pages()]
    notebooks = dict(page for path in sorted(ROOT.glob("notebooks/*.ipynb")) for page in _notebook(path))
    reference = dict(_reference())
    front = {"index.md": readme, "LICENSE.txt": (ROOT / "LICENSE").read_bytes()}
    for uri, content in (front | notebooks | reference).items():
        files.append(File.generated(config, uri, content=content))

    def as_in_readme(uris: Any) -> list[str]:
        pages = (uri for uri in uris if uri.endswith(".md"))
        return sorted(pages, key=lambda uri: order.get(uri, len(readme)))

    config.nav = [
        {"Manual": [{"Overview": "index.md"}, *as_in_readme(manual)]},
        {"Notebooks": as_in_readme(notebooks)},
        {"Reference": list(reference)},
    ]
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    """Links are written for the repository, where the README and the notebooks are outside ``docs``."""
    here = posixpath.dirname(page.file.src_uri)
    folder = "" if page.file.src_uri == "index.md" else here or "docs"

    def moved(link: re.Match[str]) -> str:
        if not (ROOT / folder / link[0]).is_file():
            return link[0]
        return posixpath.relpath(_in_site(posixpath.normpath(posixpath.join(folder, link[0]))), here or ".")

    return _LINK.sub(moved, markdown)


def on_page_content(content: str, **_: Any) -> str:
    """Browsers typeset MathML by themselves."""

    def typeset(found: re.Match[str]) -> str:
        latex = _ROW_SPACING.sub("", html.unescape(found[3]))
        formula = convert(latex, display="block" if found[2] == "div" else "inline")
        if "\\" in formula:
            logging.getLogger("mkdocs.hooks").warning("A command in %s could not be typeset.", latex)
        formula = _TIGHT.sub('<mo lspace="0" rspace="0"', formula)
        formula = _FUNCTION.sub(r'<mi class="function">\1</mi>', formula)
        return found[1] + formula + found[4]

    return _FORMULA.sub(typeset, content)


def _in_site(path: str) -> str:
    renamed = {"README.md": "index.md", "LICENSE": "LICENSE.txt"}
    return renamed.get(path, path.removeprefix("docs/").replace(".ipynb", ".md"))


def _notebook(path: Path) -> Iterator[Page]:
    """A notebook with its stored outputs, which the tests keep fresh, and its pictures."""
    blocks = []
    for cell in json.loads(path.read_bytes())["cells"]:
        source = "".join(cell["source"])
        blocks.append(source if cell["cell_type"] == "markdown" else f"```python\n{source}\n```")
        for output in cell.get("outputs", []):
            data = output.get("data") or {"text/plain": output["text"]}
            if "image/png" in data:
                picture = f"{path.stem}-{len(blocks)}.png"
                yield f"notebooks/{picture}", base64.b64decode("".join(data["image/png"]))
                blocks.append(f"![The plot that the code above draws]({picture})")
            elif "text/latex" in data:
                blocks.append(f"$$\n{''.join(data['text/latex']).strip().strip('$')}\n$$")
            else:
                blocks.append(f"```text\n{''.join(data['text/plain']).rstrip()}\n```")
    yield f"notebooks/{path.name}", path.read_bytes()
    yield f"notebooks/{path.stem}.md", "\n\n".join([*blocks, f"[Download the notebook](./{path.name})"])


def _reference() -> Iterator[Page]:
    """An index of ``__all__``, and a page for each area."""
    areas = {package: area for area, packages in AREAS.items() for package in packages}
    entries: dict[str, list[Any]] = {area: [] for area in AREAS}
    public = [getattr(intervalcalc, name) for name in sorted(intervalcalc.__all__, key=str.lower)]
    results = [result for item in public for result in _result_types(item)]
    for item in dict.fromkeys(public + results):
        entries[areas[item.__module__.split(".")[1]]].append(item)

    index = ["# All names\n\nEach name is imported from `intervalcalc`, as the examples assume."]
    for area, items in entries.items():
        index.append(f"\n## {area}\n\n| name | what it is |\n|---|---|")
        index += (f"| [`{i.__name__}`][{_path(i)}] | {_summary(i)} |" for i in items if i in public)
    yield "reference/index.md", "\n".join(index)
    for area, items in entries.items():
        yield f"reference/{area.lower()}.md", "\n\n".join([f"# {area}", *map(_entry, items)])


def _result_types(item: Any) -> Iterator[type]:
    """The classes of the package that a function or a class's methods return."""
    for name, function in inspect.getmembers(item) if isinstance(item, type) else [(item.__name__, item)]:
        result = getattr(function, "__annotations__", {}).get("return") if name[0] != "_" else None
        if isinstance(result, type) and result.__module__.startswith("intervalcalc."):
            yield result


def _path(item: Any) -> str:
    return f"{item.__module__}.{item.__name__}"


def _summary(item: Any) -> str:
    return " ".join(inspect.cleandoc(item.__doc__).partition("\n\n")[0].split())


def _entry(item: Any) -> str:
    options: dict[str, Any] = {"inherited_members": True}
    if isinstance(item, type) and issubclass(item, Basic):  # mkdocstrings finds no signature but __init__'s
        signature = inspect.signature(getattr(item, "_value", item))
        parameters = (p.replace(annotation=p.empty) for p in signature.parameters.values())
        options |= {"heading": f"{item.__name__}{inspect.Signature(parameters)}", "toc_label": item.__name__}
    if isinstance(item, type) and issubclass(item, Expr):  # its methods without examples are there for SymPy
        methods = (
            member for member in vars(item).values() if isinstance(member, (classmethod, FunctionType))
        )
        shown = [method.__name__ for method in methods if ">>>" in str(method.__doc__)]
        options |= {"members": shown or False, "inherited_members": False}
    return f"::: {_path(item)}\n    options: {json.dumps(options)}"
