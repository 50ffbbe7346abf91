"""Faults that strike a hold, for the tests and for `benchmarks.faults`."""

from typing import NamedTuple

from tests.voyage import holding, quick_rig

START_S = 70.0


class Case(NamedTuple):
    faults: list
    alerts: dict  # each must come within so many seconds
    watch_s: float = 90.0
    mode: str = "hold"
    sensors: dict | None = None


def fault(kind, **keys):
    return {"at_s": START_S, "kind": kind, **keys}


SECOND_GYRO = {"gyro2": {"kind": "gyro", "port": "serial:/dev/ttyS7?baud=4800"}}
JUMP = fault("gnss_jump", target="gnss1", north_m=15.0)
RIDE_THROUGH = {
    "one GNSS jumps 15 m": Case([JUMP], {"gnss_jump": 5}),
    "one GNSS drifts at 3 cm/s": Case(
        [fault("gnss_drift", target="gnss1", east_m_s=0.03)], {"gnss_pick": 90}, 200
    ),
    "one GNSS freezes": Case([fault("gnss_freeze", target="gnss2")], {"gnss_frozen": 30}),
    "one GNSS is silent": Case([fault("gnss_silence", target="gnss1")], {"sensor_lost": 10}),
    "all GNSS jump 15 m for 15 s": Case(
        [fault("gnss_jump", north_m=15.0, duration_s=15)], {"gnss_jump": 5}
    ),
    "all GNSS freeze for 20 s": Case([fault("gnss_freeze", duration_s=20)], {"gnss_frozen": 20}),
    "no GNSS for 20 s": Case(
        [fault("gnss_silence", duration_s=20)], {"position_dead_reckoning": 6}
    ),
    "one of two gyros is silent": Case(
        [fault("gyro_silence", target="gyro1")], {"sensor_lost": 10}, 50, sensors=SECOND_GYRO
    ),
    "one of two gyros freezes": Case(
        [fault("gyro_freeze", target="gyro1")], {"gyro_frozen": 30}, 50, sensors=SECOND_GYRO
    ),
    "no acoustics for 90 s": Case(
        [fault("acoustic_dropout", duration_s=90)], {"bottom_stale": 25}, 130
    ),
    "30 s of multipath": Case(
        [fault("acoustic_multipath", size_m=30.0, duration_s=30)], {"bottom_outliers": 15}
    ),
    "fixes 30 m off for 45 s": Case(
        [fault("acoustic_jump", east_m=30.0, duration_s=45)], {"bottom_outliers": 15}
    ),
    "duplicate fixes": Case([fault("acoustic_duplicates")], {}, 40),
    "a thruster drops out": Case([fault("thruster_dropout", target="port")], {"thruster_lost": 2}),
    "a thruster sticks": Case([fault("thruster_stuck", target="bow1")], {"thruster_stuck": 90}),
    "a thruster runs away": Case(
        [fault("thruster_runaway", target="starboard")], {"thruster_runaway": 10}
    ),
    "an adapter is unplugged": Case(
        [fault("port_unplugged", target="gnss2", duration_s=30)], {"port_down": 1}, 50
    ),
    "garbage on a port": Case([fault("port_garbage", target="gnss1")], {"port_garbage": 15}, 40),
    "a flood on a port": Case(
        [fault("port_flood", target="wind1", rate_bytes_s=1e5, duration_s=5)], {"port_flood": 3}, 20
    ),
    "UTC steps by an hour": Case([fault("utc_step", step_s=3600.0)], {"time_step": 10}),
    "the GPS week rolls over": Case([fault("week_rollover")], {}, 40),
    "the link is cut for 0.3 s": Case([fault("link_cut", duration_s=0.3)], {}, 20),
    "a jump, multipath and a lost thruster at once": Case(
        [
            JUMP,
            fault("acoustic_multipath", size_m=30.0, duration_s=30),
            fault("thruster_dropout", target="bow1"),
        ],
        {"gnss_jump": 5, "bottom_outliers": 15, "thruster_lost": 2},
    ),
}

FALL_BACK = {
    "no GNSS for 80 s": Case(
        [fault("gnss_silence", duration_s=80)],
        {"position_dead_reckoning": 6, "position_lost": 65},
        110,
        "standby",
    ),
    "the only gyro is silent for 40 s": Case(
        [fault("gyro_silence", duration_s=40)],
        {"heading_dead_reckoning": 6, "heading_lost": 35},
        65,
        "standby",
    ),
    "the only gyro freezes for 60 s": Case(
        [fault("gyro_freeze", duration_s=60)],
        {"gyro_frozen": 25, "heading_lost": 55},
        85,
        "standby",
    ),
    "no acoustics for 140 s": Case(
        [fault("acoustic_dropout", duration_s=140)],
        {"bottom_stale": 25, "bottom_lost": 125},
        160,
        "hold_vessel",
    ),
    "the selector is off for 2 s": Case(
        [fault("selector_off", duration_s=2)], {"control_withdrawn": 0.5}, 15, "standby"
    ),
    "the link is cut for 5 s": Case(
        [fault("link_cut", duration_s=5)], {"thruster_link_lost": 1.3}, 15, "standby"
    ),
    "the link is slow for 5 s": Case(
        [fault("link_slow", delay_s=0.5, duration_s=5)], {"thruster_link_lost": 1.3}, 15, "standby"
    ),
    "the link answers late for 5 s": Case(
        [fault("link_late", delay_s=0.5, duration_s=5)], {"thruster_link_lost": 1.3}, 15, "standby"
    ),
}


def suffer(case, name="lift"):
    rig = quick_rig(name, faults=case.faults, sensor=case.sensors or {})
    return holding(rig, START_S + case.watch_s)
