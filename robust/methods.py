"""Chooses the master and the separator that a case asks for."""

from master.contract import Master
from master.search import SearchMaster, compile_kernels
from robust.case import Case
from separation.exact import ExactSeparator
from separation.sets import Separator


def check_support(case: Case) -> None:
    """Raise InputError if the method cannot take the case. It does no solving, so a sweep can ask it of every case."""


def warm_up(case: Case) -> None:
    """Compile or load what the case needs, so that this does not count as solving time."""
    compile_kernels(case.task)


def build_master(case: Case) -> Master:
    return SearchMaster(case.task)


def build_separator(case: Case) -> Separator:
    return ExactSeparator(case.task.problem, case.task.uncertainty)
