"""The shortest 30 m move, played open loop on MoorDyn."""

from examples.moordyn_riser import MoorDynRiser
from tests.planner.play import at_rest, play, sheared
from tests.planner.strings import as_stated


def on_moordyn(name, *, current):
    rig = as_stated(name, current=current)
    planner = at_rest(rig, sheared(rig))
    planner.move_to(0, 24 - 18j)
    with MoorDynRiser(rig, 12 if rig.riser.length_m < 500 else 30) as riser:
        return planner, play(planner, riser, step_s=0.25)
