"""What the desk needs of the service: its two clocks, and the recording pilot."""

from typing import Any, NamedTuple, Protocol


class Now(NamedTuple):
    """A person's second stays a second when the service runs in scaled time."""

    t: float  # the service's clock
    real_s: float


class Verdict(Protocol):
    @property
    def accepted(self) -> bool: ...

    @property
    def reason(self) -> str: ...


class Preview(Verdict, Protocol):
    @property
    def plan(self) -> Any: ...


class Commanded(Protocol):
    def command(self, t: float, command: dict[str, Any], /) -> Verdict: ...

    def preview(self, t: float, command: dict[str, Any], /) -> Preview: ...

    def report_condition(
        self, t: float, alert_id: str, /, *, active: bool, detail: str = ""
    ) -> None: ...

    def note(self, t: float, kind: str, data: dict[str, Any], /) -> None: ...
