"""Runs a workbook: recalculates it, simulates it, and gathers the results."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyxl_ro.compute import fallback
from pyxl_ro.compute.graph import Node
from pyxl_ro.compute.sampling import Draws
from pyxl_ro.compute.selection import get_backend
from pyxl_ro.compute.values import CellError, Scalar
from pyxl_ro.errors import InputError
from pyxl_ro.interrupt import Report
from pyxl_ro.memory import require_memory
from pyxl_ro.risk.convergence import relative_margin
from pyxl_ro.risk.sample import Sample
from pyxl_ro.stochastic.copulas import Elliptical
from pyxl_ro.workbook import cautions
from pyxl_ro.workbook.address import Cell
from pyxl_ro.workbook.book import Book
from pyxl_ro.workbook.calculation import Calculation
from pyxl_ro.workbook.formula.operands import Blocked
from pyxl_ro.workbook.overrides import with_overrides
from pyxl_ro.workbook.results import CorrelationResult, InputResult, OutputResult, Results, RunSettings, describe
from pyxl_ro.workbook.samples import bytes_needed
from pyxl_ro.workbook.saved_values import agrees
from pyxl_ro.workbook.settings import Settings, read_settings
from pyxl_ro.workbook.simulation import Simulation
from pyxl_ro.workbook.solving import allocating, problems
from pyxl_ro.workbook.survey import Output, Survey

_FIRST_TRIAL = 1000


@dataclass(frozen=True)
class Outcome:
    results: Results
    book: Book  # with its overrides
    values: dict[Cell, Scalar]  # of every formula, statistics filled in
    simulation: Simulation
    calculation: Calculation  # the one that gave `values`
    solved: problems.Solved


def run_book(
    original: Book,
    flags: Mapping[str, Any],
    backend: str = "auto",
    overrides: Mapping[str, Any] | None = None,
    report: Report = lambda stage, share: None,
    *,
    solve: bool = True,
    allocate: bool = True,
) -> Outcome:
    """`flags` override the workbook's settings, by the field names of Settings.

    With `solve` it carries out optimisations and goal seeks, and with `allocate` it writes portfolios' weights.
    """
    book = with_overrides(original, overrides or {})
    report("Loading the kernels", None)
    used = get_backend(backend)
    try:
        solved = problems.solve(book, flags, backend, report) if solve else problems.keep_answers(book, backend)
        settings, simulation, margin, final = _run(solved.book, flags, backend, report)
        if allocate and (weights := allocating.weights_to_write(final.calculation)):
            solved.written |= weights
            solved.warnings += cautions.about_weights(weights, solved)
            solved.book = problems.with_numbers(solved.book, weights)
            if any(calculation.has_read(weights) for calculation in simulation.calculations.values()):
                settings, simulation, margin, final = _run(solved.book, flags, backend, report)
            elif solved.book is not final.book:
                final = Survey(final.calculation.again(solved.book, simulation, weights))
        book, outputs = solved.book, list(_describe_outputs(simulation, settings))
        inputs = _describe_inputs(simulation)
        _require_no_faults(final, simulation, bool(solved.solutions))
    except Blocked as blocked:
        raise InputError(f"{book.file_name}: {blocked}") from None
    warnings = [
        *fallback.failures,
        *solved.warnings,
        *allocating.thin_tails(final.calculation),
        *cautions.about_errors(outputs, simulation),
        *cautions.about_rates(simulation),
        *cautions.about_the_model(final, simulation),
        *cautions.about_saved_values(original, backend, simulation.survey, final),
    ]
    converged = None if margin is None or settings.tolerance is None else margin <= settings.tolerance
    if converged is False:
        warnings.insert(
            0,
            f"The run stopped at its limit of {simulation.draws.iterations:,} iterations with a margin of "
            f"{margin:.2%}, "
            f"short of the tolerance of {settings.tolerance:.2%}. A statistic near zero cannot meet a relative "
            "tolerance.",
        )
    shown = RunSettings(
        iterations=simulation.draws.iterations,
        seed=settings.seed,
        sampling=settings.sampling.value,
        simulations=simulation.count,
        confidence=settings.confidence,
        backend=used.name,
        device=used.device,
        simulated=simulation.simulated,
        tolerance=settings.tolerance,
        converge=settings.converge if settings.tolerance else (),
        converged=converged,
        sensitivity_iterations=simulation.influence(1).iterations,
        overrides={key: str(value) for key, value in (overrides or {}).items()},
    )
    correlations = list(_describe_correlations(simulation))
    portfolios = list(allocating.describe_portfolios(final.calculation, allocate))
    results = Results(book.file_name, shown, outputs, inputs, correlations, warnings, solved.solutions, portfolios)
    return Outcome(results, book, final.values, simulation, final.calculation, solved)


def _run(
    book: Book, flags: Mapping[str, Any], backend: str, report: Report
) -> tuple[Settings, Simulation, float | None, Survey]:
    report("Recalculating", None)
    survey = Survey(Calculation(book, backend))
    settings = read_settings(survey.calculation, flags)
    simulation, margin = _simulate(survey, settings, report)
    return settings, simulation, margin, _with_statistics(simulation)


def _simulate(survey: Survey, settings: Settings, report: Report) -> tuple[Simulation, float | None]:
    """Under a tolerance, whole runs grow until one meets it, so the last is the same as a plain run of its size."""
    count = settings.count_for(survey.calculation)
    watched = [output.cell for output in survey.outputs] or _statistic_sources(survey)
    converging = settings.tolerance is not None and bool(watched)
    iterations = min(settings.iterations, _FIRST_TRIAL) if converging else settings.iterations
    while True:
        needed = bytes_needed(iterations, count * len(watched)) * bool(survey.calculation.inputs or watched)
        require_memory(needed, f"{iterations:,} iterations", "use fewer")
        stage = f"Simulating {iterations:,} iterations"
        draws = Draws(settings.seed, iterations, settings.sampling)
        simulation = Simulation(survey, draws, count, lambda done, total, stage=stage: report(stage, done / total))  # type: ignore[misc]
        report(
            "Compiling" + ", and building any kernels not used before" * (not get_backend(simulation.backend).prepared),
            None,
        )
        # First, because an output that reads a statistic has it simulated while it is being compiled.
        simulation.expect(_statistic_sources(survey), 1)
        for number in range(1, count + 1):
            simulation.expect(watched, number)
        for cell in [*(found.cell for found in survey.calculation.inputs.values()), *survey.calculation.path_cells]:
            with suppress(Blocked):
                simulation.calculation(1).value(cell)
        if not converging:
            return simulation, None
        assert settings.tolerance is not None
        samples = (simulation.sample(simulation.calculation(n).value(c)) for n in range(1, count + 1) for c in watched)
        margins = [
            relative_margin(s, name, settings.confidence) for s in samples if s.count for name in settings.converge
        ]
        margin = max(margins, default=0.0)
        if margin <= settings.tolerance or iterations >= settings.iterations:
            return simulation, margin
        growth = min(10.0, max(1.1, 1.05 * min(margin / settings.tolerance, 10) ** 2))
        iterations = min(settings.iterations, math.ceil(iterations * growth / 100) * 100)


def _statistic_sources(survey: Survey) -> list[Cell]:
    return [cell for cell in survey.calculation.statistic_sources if cell]


def _describe_outputs(simulation: Simulation, settings: Settings) -> Iterator[OutputResult]:
    outputs: list[Output] = simulation.survey.outputs
    for number in range(1, simulation.count + 1):
        simulation.expect([output.cell for output in outputs], number)
        for output in outputs:
            value = simulation.calculation(number).value(output.cell)
            sample = simulation.sample(value)
            identity = (
                output.name,
                simulation.book.label(output.cell),
                number,
                output.units,
                output.cell in simulation.book.percent,
            )
            errors = simulation.require_sound(sample)
            yield describe(sample, identity, errors, settings.confidence, simulation.drivers(value, number))


def _with_statistics(simulation: Simulation) -> Survey:
    survey = simulation.survey
    if not survey.calculation.statistic_sources:
        return survey
    for cell in _statistic_sources(survey):
        simulation.calculation(1).value(cell)
    simulation.expect(_statistic_sources(survey), 1)
    return Survey(survey.calculation.again(simulation.book, simulation, survey.calculation.awaiting_statistics))


def _require_no_faults(final: Survey, simulation: Simulation, has_answers: bool) -> None:
    """Without outputs or answers, the recalculated workbook is itself the result, so a fault anywhere in it stops the
    run.
    """
    if simulation.unsound:
        raise simulation.unsound
    if final.outputs or has_answers:
        return
    for blocked in final.blocked.values():
        if blocked.always_matters:
            raise blocked
    for calculation in (final.calculation, *simulation.calculations.values()):
        for cell, fault in calculation.faults.items():
            # An error that the file already shows is one that its owner has seen and left.
            seen = fault.code in ("#REF!", "#NAME?") and agrees(fault, final.book.saved.get(cell))
            if isinstance(calculation.value(cell), CellError) and not seen:
                raise Blocked(fault.where, fault.reason)


def _describe_inputs(simulation: Simulation) -> list[InputResult]:
    described = []
    for found, variable in simulation.influence(1).variables.values():
        simulation.simulated = True
        sample, properties = Sample(variable.values), found.properties
        figures = sample.mean, sample.sd, *map(sample.percentile, (0, 0.05, 0.95, 1))
        described.append(
            InputResult(
                variable.name,
                variable.cell,
                properties.category,
                properties.units,
                found.cell in simulation.book.percent,
                *figures,
            )
        )
    return described


def _describe_correlations(simulation: Simulation) -> Iterator[CorrelationResult]:
    variables, inputs = simulation.influence(1).variables, simulation.calculation(1).inputs
    for group in simulation.dependence(1).groups.values():
        nodes = {position: inputs[stream].value for position, (stream, _) in group.members.items() if stream in inputs}
        scores = {p - 1: variables[node][1].scores for p, node in nodes.items() if isinstance(node, Node)}
        if isinstance(group.copula, Elliptical) and len(scores) > 1:
            matrix, asked = np.array(list(scores.values())), group.copula.correlation
            gaps = abs(matrix @ matrix.T / matrix.shape[1] - asked.ranks[np.ix_(list(scores), list(scores))])
            gaps = gaps[np.triu_indices(len(scores), 1)]
            yield CorrelationResult(
                group.label, len(scores), asked.repair, float(gaps.max()), float(np.sqrt(np.mean(gaps**2)))
            )
