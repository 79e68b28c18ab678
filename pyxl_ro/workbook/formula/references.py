"""Works out which cells a reference names."""

from pyxl_ro.compute.values import NULL, REF, VALUE, CellError
from pyxl_ro.workbook.address import LAST_COLUMN, LAST_ROW, Area, Cell
from pyxl_ro.workbook.book import Book
from pyxl_ro.workbook.formula.operands import Areas, Unsupported
from pyxl_ro.workbook.formula.syntax import Reference, TableReference


def resolve(reference: Reference, book: Book, sheet: int, shift: tuple[int, int]) -> Area | Areas | CellError:
    """`shift` is how many rows and columns the formula stands from where it was written."""
    top, left, bottom, right = reference.edges
    if shift != (0, 0):
        top, left, bottom, right = (
            edge if fixed else (edge + move - 1) % limit + 1
            for edge, fixed, move, limit in zip(
                reference.edges, reference.fixed, shift * 2, (LAST_ROW, LAST_COLUMN) * 2, strict=True
            )
        )
    if top > bottom:
        top, bottom = bottom, top
    if left > right:
        left, right = right, left
    if reference.sheet is None:
        return tuple.__new__(Area, (sheet, top, left, bottom, right))  # twice as quick as Area(…)
    edges = top, left, bottom, right
    if (number := book.sheet_number(reference.sheet)) is not None:
        return Area(number, *edges)
    if "[" in reference.sheet:
        raise Unsupported("a link to another workbook")
    ends = [book.sheet_number(name) for name in reference.sheet.split(":")]
    found = sorted(number for number in ends if number is not None)
    if len(found) < len(ends):
        return CellError("#REF!", f"it refers to a sheet {reference.sheet!r} that does not exist; correct the name")
    return Areas(tuple(Area(number, *edges) for number in range(found[0], found[-1] + 1)))


def resolve_table(reference: TableReference, book: Book, cell: Cell) -> Area | CellError:
    here = (table for table in book.tables.values() if intersect(table.area, Area.of(cell)) != NULL)
    table = book.tables.get(reference.table) if reference.table else next(here, None)
    if table is None:
        return CellError("#REF!", f"it refers to a table {reference.table!r} that does not exist; correct the name")
    for column in reference.columns:
        if column not in table.columns:
            return CellError("#REF!", f"the table {reference.table!r} has no column {column!r}; correct the name")
    area = table.area
    columns = [area.left + table.columns.index(column) for column in reference.columns] or [area.left, area.right]
    first, last = area.top + table.header_rows, area.bottom - table.totals_rows
    if "#this row" in reference.items and not first <= cell[1] <= last:
        return VALUE
    spans = {
        "#all": (area.top, area.bottom),
        "#data": (first, last),
        "#headers": (area.top, first - 1),
        "#totals": (last + 1, area.bottom),
        "#this row": (cell[1], cell[1]),
    }
    chosen = [spans.get(item, (1, 0)) for item in reference.items or ("#data",)]
    rows = [row for top, bottom in chosen if top <= bottom for row in (top, bottom)]
    return Area(area.sheet, min(rows), min(columns), max(rows), max(columns)) if rows else REF


def intersect(a: Area, b: Area) -> Area | CellError:
    area = Area(a.sheet, max(a.top, b.top), max(a.left, b.left), min(a.bottom, b.bottom), min(a.right, b.right))
    return area if a.sheet == b.sheet and area.height > 0 and area.width > 0 else NULL


def span(a: Area, b: Area) -> Area | CellError:
    area = Area(a.sheet, min(a.top, b.top), min(a.left, b.left), max(a.bottom, b.bottom), max(a.right, b.right))
    return area if a.sheet == b.sheet else VALUE


def implicit_intersection(area: Area, cell: Cell) -> Cell | None:
    """The one cell that an ordinary formula takes from a range: the one in its own row or column."""
    row, column = area.top if area.height == 1 else cell[1], area.left if area.width == 1 else cell[2]
    return (area.sheet, row, column) if area.top <= row <= area.bottom and area.left <= column <= area.right else None
