"""The simulated ship on real wires: pseudo-terminals or serial ports, UDP, TCP and Modbus."""

from simulator.bench.bench import Bench

__all__ = ["Bench"]
