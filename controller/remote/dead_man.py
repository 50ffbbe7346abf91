"""The joystick's dead man's rule: thrust by hand lasts only while a station keeps asking for it."""

import math

from controller.remote.envelope import Envelope
from controller.remote.protocol import Commanded
from rig.errors import RefusedError

SILENCE_S = 1.0


class DeadMan:
    """`second_s` is how long a person's second lasts on the service's clock."""

    def __init__(self, pilot: Commanded, second_s: float) -> None:
        self._pilot = pilot
        self._silence_s = SILENCE_S * second_s
        self._holder: str | None = None  # who has, or last had, the joystick
        self._due_t: float | None = None  # when the vessel is to be held; None outside manual
        self._gripped = False
        self._tripped = False
        self._lifetime_s = 0.0  # how long the holder's updates had left to live on arrival
        self._ended_t = -math.inf
        self._late_t = -math.inf

    def screen(self, t: float, envelope: Envelope) -> None:
        """Refuse a `manual` that belongs to a spell on the joystick which has ended."""
        if self._gripped:
            return
        if envelope.update:
            raise RefusedError("late: the joystick is no longer engaged; engage it again")
        if envelope.station != self._holder or envelope.run is not None:
            return
        # A plain sender does not mark its updates. Its expiry tells when each was sent, and the
        # rest of a stream that came late is as unwanted as its start.
        sent_t = envelope.expires_t - self._lifetime_s
        if sent_t < self._ended_t - self._silence_s / 2 or t < self._late_t + self._silence_s / 2:
            self._late_t = t
            raise RefusedError("late: the joystick was let go; pause a second, then engage again")

    def grip(self, t: float, envelope: Envelope) -> None:
        self._holder, self._lifetime_s = envelope.station, envelope.expires_t - t
        self._gripped, self._due_t = True, t + self._silence_s

    def leave_manual(self, t: float) -> None:
        self._let_go(t)
        self._due_t = None

    def clear_alert(self, t: float) -> None:
        if self._tripped:
            self._tripped = False
            self._pilot.report_condition(t, "joystick_lost", active=False)

    def hand_over(self, t: float) -> None:
        """The next station must not inherit the last one's thrust."""
        if self._gripped:
            self._hold(t, "the station gave up command")

    def check(self, t: float) -> None:
        if self._due_t is None or t < self._due_t:
            return
        if self._gripped:
            self._tripped = True
            self._pilot.report_condition(t, "joystick_lost", active=True, detail=self._holder or "")
        self._hold(t, "the joystick fell silent")

    def _let_go(self, t: float) -> None:
        if self._gripped:
            self._gripped, self._ended_t = False, t

    def _hold(self, t: float, cause: str) -> None:
        was_gripped = self._gripped
        self.leave_manual(t)
        if not self._order(t, {"type": "hold_vessel"}, cause):
            # With no position to hold, take the thrust off and keep trying.
            self._due_t = t + self._silence_s
            if was_gripped:
                self._order(t, {"type": "manual", "surge": 0.0, "sway": 0.0, "yaw": 0.0}, cause)

    def _order(self, t: float, command: dict[str, object], cause: str) -> bool:
        reply = self._pilot.command(t, command)
        entry = {"id": None, "station": "service", "operator": None, "command": command}
        verdict = {"accepted": reply.accepted, "reason": reply.reason, "cause": cause}
        self._pilot.note(t, "command", entry | verdict)
        return reply.accepted
