"""A monthly cash-flow model of any size."""

from pathlib import Path

import xlsxwriter
from xlsxwriter.utility import xl_col_to_name

_MONTHS = 250
_LINES = ("={last}{row}*(1+$B$1/12)", "={here}{above}*$B$2", "=MAX({here}{above}-$B$3,0)", "={here}{above}*0.66")


def write_large_workbook(path: Path, formulas: int) -> Path:
    """Projects of four lines each, which share three uncertain inputs and add up to one output."""
    projects = formulas // (len(_LINES) * _MONTHS)
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet("Model")
        sheet.write_column("B1", ["=RO_NORMAL(0.03,0.01)", "=RO_PERT(80,100,130)", "=RO_UNIFORM(40,120)"])
        for project in range(projects):
            first = 6 + project * len(_LINES)
            sheet.write(f"B{first}", 1 + project / projects)
            for row, line in enumerate(_LINES, first):
                for column in range(2, 2 + _MONTHS):
                    last, here = xl_col_to_name(column - 1), xl_col_to_name(column)
                    sheet.write(f"{here}{row}", line.format(last=last, here=here, row=row, above=row - 1))
            sheet.write(f"A{row}", f"=NPV(0.008,C{row}:{here}{row})")
        sheet.write("B4", f'=RO_OUTPUT("NPV")+SUM(A6:A{row})')
    return path
