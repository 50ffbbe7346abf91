"""Bring your own riser: MoorDyn hangs from our simulated ship, in our sea.

python -m examples.own_riser reentry
"""

import sys

from examples.moordyn_riser import MoorDynRiser
from riserpilot import load_rig, simulate

if __name__ == "__main__":
    rig = load_rig(sys.argv[1] if len(sys.argv) > 1 else "lift")
    with MoorDynRiser(rig) as riser:
        run = simulate(rig, seed=0, riser=riser)
    print(run.score)
