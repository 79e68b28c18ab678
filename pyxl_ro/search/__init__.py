"""Searches for the least value of a function on the unit cube, a generation at a time."""

from pyxl_ro.search.base import Search
from pyxl_ro.search.evolutionary import Cma, DifferentialEvolution, GeneticAlgorithm, Jde
from pyxl_ro.search.nature import BigBangBigCrunch, HarmonySearch
from pyxl_ro.search.scatter import ScatterSearch
from pyxl_ro.search.swarms import BeeColony, ParticleSwarm, SocialSpiders

ALGORITHMS: dict[str, type[Search]] = {
    "jde": Jde,
    "de": DifferentialEvolution,
    "ga": GeneticAlgorithm,
    "pso": ParticleSwarm,
    "abc": BeeColony,
    "ihs": HarmonySearch,
    "cmaes": Cma,
    "bbbc": BigBangBigCrunch,
    "ssa": SocialSpiders,
    "scatter": ScatterSearch,
}
