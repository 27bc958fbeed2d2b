"""A family as the few facts from which it is built again."""

from typing import Any

from bayesrare.classical import shao
from bayesrare.classical.regional import borrowing
from bayesrare.data.causes import Causes
from bayesrare.data.summaries import Summary
from bayesrare.distributions.dependence import DEPENDENCES
from bayesrare.families.base import Family, Setting
from bayesrare.families.catalogue import FAMILIES, family_named
from bayesrare.families.central import CentralFamily
from bayesrare.families.combined import CombinedFamily
from bayesrare.families.design import ARGUMENTS
from bayesrare.families.extreme_value import ExponentialTailFamily
from bayesrare.families.joint import JointFamily
from bayesrare.families.regression import DetailedFamily
from bayesrare.families.summarised import SummarisedFamily


def state_of(family: Family) -> dict[str, Any]:
    state: dict[str, Any] = {"model": family.name, "data": family.data}
    if isinstance(family, JointFamily):
        state["joint"] = True
    if isinstance(family, shao.Window):
        state["window_end"] = family.grid[-1]
    if isinstance(family, DetailedFamily):
        state |= family.design.arguments
        held = "shape" in family.reported and "shape" not in family.free
        if held and isinstance(family.base, CentralFamily):
            state["shape"] = family.fixed["shape"]
    if isinstance(family, CentralFamily):
        state["held"] = {n: family.fixed[n] for n in family.reported if n not in family.free}
    if family.asked:
        state["setting"] = tuple(family.asked)
    if family.borrowed is not None:
        state["borrowed"] = family.borrowed.c, family.borrowed.x
    return state


def from_state(state: dict[str, Any]) -> Family:
    name, data = state["model"], state["data"]
    if isinstance(data, Causes):
        return CombinedFamily(data)
    if isinstance(data, Summary):
        return SummarisedFamily(data, FAMILIES[name])
    if state.get("joint"):
        return JointFamily(data, DEPENDENCES[name])
    if "window_end" in state:
        return shao.Window(data, shao.METHODS[name], state["window_end"])
    if name == ExponentialTailFamily.name:
        return ExponentialTailFamily(data)
    family = family_named(name, data, **{k: state.get(k) for k in (*ARGUMENTS, "shape")})
    if state.get("held"):
        assert isinstance(family, CentralFamily)
        family = family.holding(state["held"])
    if "borrowed" in state:
        from scipy.interpolate import PPoly

        family = borrowing(family, PPoly(*state["borrowed"]))
    return family.under(Setting(*state["setting"])) if "setting" in state else family
