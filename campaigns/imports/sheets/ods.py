"""OpenDocument's ODS, which stores each cell's text as it is shown."""

from zipfile import ZipFile

from lxml import etree

from campaigns.imports.sheets import number_formats
from campaigns.imports.sheets.grid import (
    Grid,
    Line,
    attributes,
    check_row,
    columns,
    elements,
    local,
)

PARTS = ("style", "table", "table-column", "table-row")


def read(archive: ZipFile) -> list[Grid]:
    grids, hidden_styles = [], set()
    lines: list[Line] = []
    grid, row, column = Grid("", lines), 0, 0
    for tag, element in elements(archive.open("content.xml"), *PARTS):
        said = attributes(element)
        is_hidden = said.get("visibility", "visible") != "visible"
        if tag == "style":
            if any(attributes(each).get("display") == "false" for each in element):
                hidden_styles.add(said["name"])
        elif tag == "table-column":
            count = int(said.get("number-columns-repeated", 1))
            grid.hidden_columns.update(columns(column, count) if is_hidden else ())
            column += count
        elif tag == "table-row":
            count = int(said.get("number-rows-repeated", 1))
            if cells := _cells(element, row, grid):
                check_row(row + count - 1)
                lines.extend(Line(each, cells, is_hidden) for each in range(row, row + count))
            row += count
        else:
            grid.name = said.get("name", "")
            if said.get("style-name") not in hidden_styles:
                grids.append(grid)
            lines = []
            grid, row, column = Grid("", lines), 0, 0
    return grids


def _cells(element: etree._Element, row: int, grid: Grid) -> dict[int, str]:
    cells: dict[int, str] = {}
    column = 0
    for cell in element.iterchildren("{*}table-cell", "{*}covered-table-cell"):
        said = attributes(cell)
        count = int(said.get("number-columns-repeated", 1))
        if local(cell.tag) == "table-cell" and (text := _shown(cell, said)):
            cells |= dict.fromkeys(columns(column, count), text)
            height, width = (int(said.get(f"number-{x}-spanned", 1)) for x in ("rows", "columns"))
            grid.merge(row, column, height, width)
        column += count
    return cells


def _shown(cell: etree._Element, said: dict[str, str]) -> str:
    if "boolean-value" in said:
        return said["boolean-value"].upper()
    text = "\n".join(map(_text, cell.iterchildren("{*}p"))).strip()
    if "value" in said:
        return number_formats.undamaged(text, float(said["value"]))
    if exact := said.get("date-value", "").replace("T", " "):
        is_day = exact.endswith(" 00:00:00") and ":" not in text
        return number_formats.Dated.of(text or said["date-value"], exact[:10] if is_day else exact)
    return text or said.get("string-value", "")


def _text(element: etree._Element) -> str:
    if blank := {"s": " ", "tab": "\t", "line-break": "\n"}.get(local(element.tag)):
        return blank * int(attributes(element).get("c", 1))
    return (element.text or "") + "".join(_text(each) + (each.tail or "") for each in element)
