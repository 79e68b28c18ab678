"""Sends a call to Excel's function or to ours."""

from __future__ import annotations

from functools import cache, partial
from typing import Any

from pyxl_ro.compute.values import NA, CellError
from pyxl_ro.errors import InputError
from pyxl_ro.functions.arguments import ErrorArgument
from pyxl_ro.functions.model import SimulationTable
from pyxl_ro.functions.portfolio import AllocationGrid
from pyxl_ro.functions.properties import Properties, Property
from pyxl_ro.functions.registry import FUNCTIONS, WorksheetFunction
from pyxl_ro.functions.signature import Parameter
from pyxl_ro.functions.solving import Problem
from pyxl_ro.stochastic.distribution import Distribution
from pyxl_ro.workbook import drawing, sources
from pyxl_ro.workbook.builtins.registry import BUILTINS
from pyxl_ro.workbook.formula.binding import Callee, evaluate_argument, invoke, wrong_count
from pyxl_ro.workbook.formula.operands import Operand, Unsupported
from pyxl_ro.workbook.formula.scope import Scope
from pyxl_ro.workbook.formula.syntax import OMITTED, Call, Constant, Expression

_RIVALS = {"CB.": "Crystal Ball", "VOSE": "ModelRisk", "PSI": "Analytic Solver", "RISK": "@RISK"}
# @RISK properties that change neither the draws nor the statistics.
_WITHOUT_EFFECT = frozenset(
    "RISK" + name for name in ("COLLECT", "CONVERGENCE", "FIT", "ISDATE", "ISDISCRETE", "LIBRARY", "SIXSIGMA")
)
RANDOM_BUILTINS = ("RAND", "RANDBETWEEN", "RANDARRAY")


def is_random(name: str) -> bool:
    return name in RANDOM_BUILTINS or (name in FUNCTIONS and FUNCTIONS[name].family == "Inputs")


def is_statistic(name: str) -> bool:
    return name in FUNCTIONS and any(
        p.kind in ("Sample", "Drivers", "Cells", "Assets", "Place") for p in FUNCTIONS[name].signature.parameters
    )


def is_problem(name: str) -> bool:
    return name in FUNCTIONS and FUNCTIONS[name].is_problem


def site_of(scope: Scope, call: Call) -> tuple[Any, ...]:
    """Identifies a call whatever its arguments come to, as those may follow from its own answer."""
    return scope.cell, scope.route, call.name, call.site


def rival_of(name: str) -> str:
    """The other product that a function we lack belongs to, if any."""
    products = (product for prefix, product in _RIVALS.items() if name.startswith(prefix))
    return "" if name in _WITHOUT_EFFECT else next(products, "")


def varies(name: str) -> bool:
    """Whether the function's result can differ from run to run with the same arguments."""
    return is_random(name) or is_statistic(name) or name in ("RO_SIMTABLE", "RO_STATUS") or bool(rival_of(name))


def dispatch(scope: Scope, call: Call) -> Operand:
    if call.name in FUNCTIONS:
        return _call_ours(scope, call, FUNCTIONS[call.name])
    if call.name in RANDOM_BUILTINS:
        return drawing.draw_builtin(scope, call)
    builtin = BUILTINS.get(call.name)
    if builtin is None:
        if call.name.startswith("RO_"):
            return scope.fault("#NAME?", f"there is no function {call.spelling}; `pyxl-ro functions` lists them")
        if product := rival_of(call.name):
            raise Unsupported(f"{product}'s {call.spelling}", random=True)
        raise Unsupported(f"the function {call.spelling}")
    callee, parameters = _prepared(call.name, len(call.args))
    if parameters is None:
        return wrong_count(scope, call.name, builtin.signature, len(call.args))
    if builtin.signature.takes_context:
        callee = Callee(call.name, builtin.signature, partial(builtin.function, scope))
    args = [Constant(None) if arg is OMITTED else arg for arg in call.args] if builtin.omitted_is_blank else call.args
    operands = [evaluate_argument(scope, *pair) for pair in zip(parameters, args, strict=True)]
    return invoke(scope, callee, operands, parameters)


@cache
def _prepared(name: str, count: int) -> tuple[Callee, list[Parameter] | None]:
    callee = Callee(name, BUILTINS[name].signature, BUILTINS[name].function)
    return callee, callee.parameters(count) if callee.signature.accepts(count) else None


def _call_ours(scope: Scope, call: Call, declared: WorksheetFunction, *, undrawn: bool = False) -> Operand:
    if declared.is_problem and site_of(scope, call) in scope.calculation.book.answers:
        return scope.calculation.book.answers[site_of(scope, call)]
    try:
        args, properties = _split_properties(scope, call, declared)
        if not declared.signature.accepts(len(args)):
            return wrong_count(scope, call.spelling, declared.signature, len(args))

        def run(*values: Any) -> Any:
            context = [scope.calculation] * declared.signature.takes_context
            result = declared.implementation(*context, *values)
            if isinstance(result, SimulationTable):
                scope.calculation.table_lengths.add(result.length)
                return result.value
            if isinstance(result, Problem):
                scope.calculation.problems[site_of(scope, call)] = result
                scope.calculation.awaiting_statistics.add(scope.cell)
                return NA
            if isinstance(result, AllocationGrid):
                scope.calculation.allocations.setdefault(result.allocation, scope.cell)
            if undrawn and isinstance(result, Distribution):
                return properties.applied_to(result)
            return drawing.realise(scope, call, result, properties)

        callee = Callee(call.spelling, declared.signature, run, explains=True)
        pairs = list(zip(callee.parameters(len(args)), args, strict=True))
        given = {p.name: evaluate_argument(scope, p, arg) for p, arg in pairs if p.kind == "Simulation"}
        operands = []
        for parameter, arg in pairs:
            if parameter.kind in ("Sample", "Drivers"):
                operands.append(
                    sources.statistic_source(scope, arg, parameter.kind, given.get("simulation"), properties)
                )
            elif parameter.kind == "Cells":
                operands.append(sources.simulated_range(scope, arg, given.get("simulation")))
            elif parameter.kind == "Assets":
                operands.append(sources.assets(scope, arg, given.get("simulation")))
            elif parameter.kind in ("Place", "Constraints", "Destination"):
                operands.append(sources.place(scope, arg, parameter))
            elif parameter.kind == "Distribution":
                operands.append(_distribution(scope, arg))
            elif parameter.kind == "Redrawn":
                operands.append(drawing.redrawn(scope, call, arg))
            else:
                operands.append(evaluate_argument(scope, parameter, arg))
    except ErrorArgument as argument:
        return argument.error
    except sources.BadSource as error:
        return scope.fault("#VALUE!", f"{call.spelling}: {error}")
    return invoke(scope, callee, operands)


def _split_properties(scope: Scope, call: Call, declared: WorksheetFunction) -> tuple[list[Expression], Properties]:
    if not declared.takes_properties:
        return call.args, Properties()
    args: list[Expression] = []
    found: list[Property] = []
    for arg in call.args:
        name = arg.name if isinstance(arg, Call) else ""
        surplus = declared.signature.parameter_at(len(args)) is None
        if name in _WITHOUT_EFFECT or (surplus and arg is OMITTED):
            continue
        if surplus or (name in FUNCTIONS and FUNCTIONS[name].family == "Properties"):
            value = scope.evaluate(arg)
            if isinstance(value, CellError):
                raise ErrorArgument(value)
            if isinstance(value, Property):
                found.append(value)
                continue
        args.append(arg)
    try:
        return args, Properties.of(found)
    except InputError as error:
        raise sources.BadSource(error) from error


def _distribution(scope: Scope, expression: Expression) -> Distribution:
    scope, expression = drawing.formula_behind(scope, expression)
    if isinstance(expression, Call) and expression.name in FUNCTIONS:
        result = _call_ours(scope, expression, FUNCTIONS[expression.name], undrawn=True)
        if isinstance(result, Distribution):
            return result
        if isinstance(result, CellError):
            raise ErrorArgument(result)
    raise sources.BadSource("its first argument must be a distribution, or a cell that holds one and nothing else")
