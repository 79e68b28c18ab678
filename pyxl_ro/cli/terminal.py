"""What the commands show while they work, and when they finish."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from pyxl_ro.compute.coercion import to_text
from pyxl_ro.interrupt import Report
from pyxl_ro.report import decisions, presentation
from pyxl_ro.workbook.check import Check
from pyxl_ro.workbook.results import Results

_MOST_OUTPUTS, _MOST_CELLS = 12, 200


def printable(text: str) -> str:
    """A workbook's text must not be able to send commands to the terminal."""
    return "".join(char if char.isprintable() else " " for char in text)


@contextmanager
def progress() -> Iterator[Report]:
    """A bar on a terminal; elsewhere, a line for each stage."""
    console, stages = Console(stderr=True), set[str]()
    columns = TextColumn("{task.description}"), BarColumn(), TimeElapsedColumn()
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("", total=None)

        def report(stage: str, share: float | None) -> None:
            bar.update(task, description=stage)
            if share is not None:
                bar.update(task, total=1.001, completed=share)
            if not console.is_terminal and stage not in stages:
                stages.add(stage)
                print(f"{stage}...", file=sys.stderr)

        yield report


def _print_table(table: Table) -> None:
    console = Console(highlight=False)
    # A narrow window may wrap a line, but must not cut a number short.
    console.width = max(console.width, console.measure(table, options=console.options.update_width(10_000)).maximum)
    console.print(table)


def _show_decisions(results: Results) -> None:
    for section in decisions.sections(results):
        print(printable(f"{section.title}. {section.notes[0]}"))
        for found in section.tables:
            table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
            for place, heading in enumerate(found.headings):
                table.add_column(Text(printable(heading)), justify="right" if place else "left", no_wrap=True)
            for row in found.rows:
                table.add_row(*(Text(printable(str(entry))) for entry in row))
            _print_table(table)


def show_results(results: Results, written: Sequence[Path]) -> None:
    facts = "; ".join(f"{label} {text}" for label, text in presentation.run_facts(results) if label != "Run")
    if not results.settings.simulated:
        facts = f"no random inputs, so it was only recalculated. {facts}"
    print(printable(f"{results.workbook}: {facts}").strip())
    if results.outputs:
        table = Table("Output", box=box.SIMPLE_HEAD, pad_edge=False)
        failing = any(output.errors for output in results.outputs[:_MOST_OUTPUTS])
        for heading in [*presentation.summary_headings(results), *["Errors"] * failing]:
            table.add_column(heading, justify="right", no_wrap=True)
        for output in results.outputs[:_MOST_OUTPUTS]:
            figures = map(presentation.Figures.of(output), presentation.summary_figures(output))
            table.add_row(
                Text(printable(presentation.title_of(output, results))), *figures, *[f"{output.errors:,}"] * failing
            )
        _print_table(table)
        if (rest := len(results.outputs) - _MOST_OUTPUTS) > 0:
            print(f"{rest:,} more outputs are in the reports.")
    elif results.settings.simulated and not (results.solutions or results.portfolios):
        print(f'Drew {len(results.inputs):,} inputs. No cell is an output: put RO_OUTPUT("name") + before its formula.')
    _show_decisions(results)
    for found in results.correlations[:_MOST_OUTPUTS]:
        print(printable(presentation.correlation_note(found)))
    for warning in results.warnings:
        print(printable(f"Warning: {warning}"))
    print(f"Wrote {', '.join(path.name for path in written)} in {written[0].parent}")


def show_check(found: Check) -> None:
    differences = [
        f"{d.cell} differs: saved {to_text(d.saved)!r}, computed {to_text(d.computed)!r}, from {d.formula}"
        for d in found.differing
    ]
    for lines in (differences, [f"{cell} is unsupported: {why}" for cell, why in found.unsupported.items()]):
        for line in lines[:_MOST_CELLS]:
            print(printable(line))
        if len(lines) > _MOST_CELLS:
            print(f"... and {len(lines) - _MOST_CELLS:,} more")
    print(
        f"{found.agreeing:,} formulas agree, {len(found.differing):,} differ, {len(found.unsupported):,} are "
        "unsupported."
    )
    skipped = {
        "random draws, statistics, or dependent on the clock or the file's name": found.varying,
        "in data tables, which keep their saved values": found.in_data_tables,
        "without a saved value": found.without_saved_value,
    }
    for reason, count in skipped.items():
        if count:
            print(f"Not compared: {count:,} {reason}.")
