"""The one place where users' spreadsheets are read.

Calamine lays a sheet out in memory as a full grid and aborts when it cannot, so one far-off cell
could end the program. It therefore runs in a process of its own, which is this module.
"""

import json
import subprocess
import sys
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

from earmark.errors import InputError
from earmark.host.resources import limit_memory
from earmark.limits import LARGEST_WORKBOOK_BYTES, MOST_WORKBOOK_CELLS

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
_MOST_MEMORY = 2 << 30
_MOST_SECONDS = 300
_TOO_LARGE = f"the workbook is damaged, or spans over {MOST_WORKBOOK_CELLS:,} cells; save it as CSV"

Grid = list[list[str]]


def read_workbook(path: Path) -> dict[str, Grid]:
    """Each visible sheet that has cells, as text. A row's index plus one is its number."""
    try:
        if path.stat().st_size > LARGEST_WORKBOOK_BYTES:
            cause = f"the workbook is over the limit of {LARGEST_WORKBOOK_BYTES:,} bytes"
            raise InputError(f"{cause}; save it as CSV", path)
        done = subprocess.run(
            [sys.executable, "-m", __name__, path.absolute()],
            cwd=Path(__file__).parents[1],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_MOST_SECONDS,
            check=True,
        )
    except OSError as error:
        raise InputError(error.strerror or str(error), path) from None
    except subprocess.SubprocessError:
        raise InputError(_TOO_LARGE, path) from None
    if isinstance(sheets := json.loads(done.stdout), str):
        raise InputError(sheets, path)
    return sheets


def _sheets_or_fault(path: str) -> dict[str, Grid] | str:
    try:
        from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum
    except ImportError:
        return "reading workbooks needs `pip install python-calamine`"
    sheets, cells = {}, 0
    try:
        workbook = CalamineWorkbook.from_path(path)
        for listed in workbook.sheets_metadata:
            if listed.visible != SheetVisibleEnum.Visible:
                continue
            if not (sheet := workbook.get_sheet_by_name(listed.name)).end:
                continue
            cells += (sheet.end[0] + 1) * (sheet.end[1] + 1)
            if cells > MOST_WORKBOOK_CELLS:
                return _TOO_LARGE
            grid = [list(map(_as_text, row)) for row in sheet.to_python(skip_empty_area=False)]
            # A cell that is merged down the rows, such as a speaker's name, holds for each.
            for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
                for row in grid[top + 1 : bottom + 1]:
                    row[left : left + 1] = grid[top][left : left + 1]
            sheets[listed.name] = grid
    except (CalamineError, OSError) as error:
        return f"not a workbook that can be read ({error}); save it again as .xlsx or CSV"
    return sheets


def _as_text(value: Any) -> str:
    if isinstance(value, time):
        return value.isoformat()
    if isinstance(value, timedelta):
        value = value.total_seconds()
    if isinstance(value, float):
        return f"{value:.15g}"  # the digits that a spreadsheet shows, and no point after a count
    return value.isoformat(" ") if isinstance(value, datetime) else str(value).strip()


if __name__ == "__main__":
    limit_memory(_MOST_MEMORY)
    print(json.dumps(_sheets_or_fault(sys.argv[1])))
