"""Turn the manual into web pages for the zip, so that Blender's Online Manual can open them without a network.

Reads the Markdown that docs/ uses: headings, paragraphs, flat lists, tables, fenced code, links, images and emphasis.
"""

import html
import posixpath
import re
import shutil
from functools import partial
from pathlib import Path

STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 52em; margin: 2em auto; padding: 0 1em }
:root { color-scheme: light dark }
table { border-collapse: collapse }
td, th { border: 1px solid #8886; padding: 0.3em 0.6em; text-align: left; vertical-align: top }
pre { overflow-x: auto; padding: 0.8em; background: #8882 }
img { max-width: 100% }
"""
_BLOCK = re.compile(r"^```[^\n]*\n(?P<code>.*?)^```|^(?P<text>\S.*?)(?=\n\s*\n|\n```|\Z)", re.DOTALL | re.MULTILINE)
_LINK = re.compile(r"(?<=\]\()(?!https?:)[\w./-]+(?=[)#])")
_ITEM = re.compile(r"^(?:[-*]|\d+\.) ", re.MULTILINE)
_SPAN = re.compile(
    r"`(?P<code>[^`]+)`|(?P<image>!?)\[(?P<text>[^]]*)\]\((?P<link>[^)]+)\)|(?P<stars>\*\*?)(?P<stress>\S.*?)(?P=stars)",
    re.DOTALL,
)


def write_manual(root: Path, folder: Path) -> None:
    """Write a page for the README and for each of docs/ into `folder`, with the pictures."""
    shutil.copytree(root / "docs" / "images", folder / "images")
    for source in (root / "README.md", *(root / "docs").rglob("*.md")):
        path = source.relative_to(root).as_posix()
        written = folder / _published(path)
        written.parent.mkdir(exist_ok=True)
        written.write_text(page(source.read_text(encoding="utf-8"), path), encoding="utf-8")


def page(markdown: str, path: str) -> str:
    """The web page for the file at this path in the project."""
    markdown = _LINK.sub(partial(_relinked, path), markdown)
    language = "zh-Hans" if path.endswith(".zh.md") else "en"
    home = posixpath.relpath("README.html", posixpath.dirname(_published(path)) or ".")
    title = html.escape(markdown.partition("\n")[0].lstrip("# "))
    body = "\n".join(_block(match) for match in _BLOCK.finditer(markdown))
    head = f'<meta charset="utf-8">\n<title>{title}</title>\n<style>{STYLE}</style>'
    navigation = f'<nav><a href="{home}">Rotation Tools</a></nav>'
    return f'<!DOCTYPE html>\n<html lang="{language}">\n{head}\n{navigation}\n{body}\n</html>\n'


def _published(path: str) -> str:
    """Where a file of the project is in the manual's folder. The README joins the pages of docs/."""
    return re.sub(r"\.md$", ".html", path.removeprefix("docs/")).replace("LICENSE", "../LICENSE")


def _relinked(source: str, link: re.Match[str]) -> str:
    target = posixpath.normpath(posixpath.join(posixpath.dirname(source), link[0]))
    return posixpath.relpath(_published(target), posixpath.dirname(_published(source)) or ".")


def _block(match: re.Match[str]) -> str:
    if match["code"] is not None:
        return f"<pre><code>{html.escape(match['code'])}</code></pre>"
    text = match["text"].strip()
    if heading := re.fullmatch(r"(#+) (.+)", text):
        level, anchor = len(heading[1]), html.escape(heading[2].lower().replace(" ", "-"))
        return f'<h{level} id="{anchor}">{_spans(heading[2])}</h{level}>'
    if text.startswith("|"):
        header, _, *rows = text.splitlines()
        return f"<table>{_row(header, 'th')}{''.join(_row(row, 'td') for row in rows)}</table>"
    if _ITEM.match(text):
        tag = "ol" if text[0].isdigit() else "ul"
        return f"<{tag}>{''.join(f'<li>{_spans(item)}</li>' for item in _ITEM.split(text)[1:])}</{tag}>"
    return f"<p>{_spans(text)}</p>"


def _row(line: str, tag: str) -> str:
    cells = (cell.strip().replace(r"\|", "|") for cell in re.split(r"(?<!\\)\|", line.strip())[1:-1])
    return f"<tr>{''.join(f'<{tag}>{_spans(cell)}</{tag}>' for cell in cells)}</tr>"


def _spans(text: str) -> str:
    return _SPAN.sub(_span, html.escape(text))


def _span(match: re.Match[str]) -> str:
    if match["code"]:
        return f"<code>{match['code']}</code>"
    if match["stars"]:
        tag = "strong" if match["stars"] == "**" else "em"
        return f"<{tag}>{_SPAN.sub(_span, match['stress'])}</{tag}>"
    link = match["link"]
    if match["image"]:
        return f'<img src="{link}" alt="{match["text"]}">'
    return f'<a href="{link}">{_SPAN.sub(_span, match["text"])}</a>'
