"""A pipe on davit cables that may go slack.

Each cable has T >= 0, slack a >= 0 and T a = 0, which is the one equation a + T = sqrt(a² + T²).
The unknowns are L, the vessel's shift, the haul and the tensions. The haul runs all winches in
proportion: at 0 the cables just reach the pipe on the seabed; at 1 they have their given lengths.
"""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from rig.errors import JobError
from rig.types import Floats
from studies.abandonment import elastica
from studies.abandonment.case import Davit
from studies.abandonment.elastica import Batch, Equations, State
from studies.abandonment.stage import Stage, curve_of, on_seabed
from studies.pipeline import Pipe

# From the shape, the pulls in x and the unknowns: two residuals that settle the shift and the haul.
_Control = Callable[[elastica.Shape, Batch, Batch], list[Batch]]
_SHIFT, _HAUL, _TENSIONS = 1, 2, slice(3, None)
_ROUNDING = 1e-20  # keeps a cable that is just taut differentiable


class DavitLift:
    """Solves the given lift at once; raises `JobError` if it has no trustworthy answer."""

    def __init__(self, pipe: Pipe, davits: Sequence[Davit]) -> None:
        self._pipe = pipe
        table = [(d.attachment_m, d.x_m, d.height_m, d.cable_length_m) for d in davits]
        self._attachments, self._x, self._y, self._lengths = (
            np.transpose(table) / pipe.bending_length_m
        )
        if np.all(self._lengths >= self._reach(0.0)):
            raise JobError("every cable is slack, so the pipe stays on the seabed; shorten one")
        for cable in np.flatnonzero(self._attachments - self._x >= self._lengths):
            raise JobError(
                f"cable {cable + 1} is too short to reach a pipe that cannot slide; lengthen it, "
                "or move its davit towards the laid pipe"
            )
        try:
            self._state = self._haul_in()
        except JobError as error:
            raise JobError(
                f"{error}; check that the cables lift the pipe's end clear of the seabed, and "
                "neither drag it hard nor push it back"
            ) from None
        self.stage = self._stage(self._state, self._reach(0.0))

    def sequence(self, heights_m: Iterable[float]) -> list[Stage]:
        """Return the stage on the seabed, and one for each height of the end.

        The vessel moves so that the horizontal force grows in proportion to the height, up to that
        of the given lift, and then stays.
        """
        unit_m, given = self._pipe.bending_length_m, self.stage.pipe
        given_height = float(given.height_m[0]) / unit_m
        given_force = given.horizontal_force_n / self._pipe.unit_force_n
        taut = np.array(self.stage.tensions_n) > 0
        overhead = float(np.mean((self._attachments - self._x)[taut]))
        # A slack cable that is long enough to reach the seabed is never hauled.
        landed = np.maximum(self._reach(overhead), self._lengths)

        def equations_at(height: float) -> Equations:
            force = given_force * min(height / given_height, 1)
            return self._equations(
                landed,
                lambda shape, pull_x, _: [shape.y[:, 0, 0] - height, pull_x.sum(axis=1) + force],
            )

        stages = {0.0: self._landed(overhead, landed)}
        heights = sorted(height_m / unit_m for height_m in heights_m)
        below = [height for height in heights if height < given_height]
        for leg in (below[::-1], heights[len(below) :]):
            state, reached = self._state, given_height
            for height in leg:
                try:
                    state, reached = elastica.follow(equations_at, state, reached, height), height
                    stages[height] = self._stage(state, landed)
                except JobError as error:
                    raise JobError(f"with the end {height * unit_m:.1f} m up, {error}") from None
        return [stages[height] for height in sorted(stages)]

    def _reach(self, shift: float) -> Floats:
        """From each davit to its attachment on the seabed."""
        return np.asarray(np.hypot(self._x + shift - self._attachments, self._y))

    def _haul_in(self) -> State:
        """Start from a lift so small that the linear beam is a good guess."""
        landed = np.maximum(self._reach(0.0), self._lengths)
        lifting = self._lengths < landed
        rises = (landed - self._lengths) * landed / self._y

        def equations_at(haul: float) -> Equations:
            return self._equations(landed, lambda _, __, u: [u[:, _SHIFT], u[:, _HAUL] - haul])

        for height in (0.3, 0.1, 0.03, 0.01):
            haul = min(1.0, height / rises.max())
            for reach in (self._attachments[lifting].max(), self._attachments[rises.argmax()]):
                guess = elastica.small_lift(haul * rises.max(), self._attachments, reach)
                length = guess.unknowns[0]
                tensions = lifting * (length + reach) / 2 / lifting.sum()
                guess = State(guess.slope, np.array([length, 0, haul, *tensions]))
                if state := elastica.solve(equations_at(haul), guess):
                    return elastica.follow(equations_at, state, haul, 1.0)
        raise JobError("the lift did not converge")

    def _cables(self, shape: elastica.Shape, unknowns: Batch) -> tuple[Batch, Batch, Batch]:
        """Return x, y and length of the line from each attachment to its davit."""
        lifted, held = self._attachments < unknowns[:, :1].real, np.s_[:, -len(self._x) :, 0]
        x = self._x + unknowns[:, [_SHIFT]] - np.where(lifted, shape.x[held], self._attachments)
        y = self._y - shape.y[held]
        return x, y, np.sqrt(x * x + y * y)

    def _equations(self, landed: Floats, control: _Control) -> Equations:
        def equations(slope: Batch, unknowns: Batch) -> Batch:
            shape = elastica.shape_of(slope, unknowns[:, 0], self._attachments)
            x, y, distance = self._cables(shape, unknowns)
            tension = unknowns[:, _TENSIONS]
            slack = landed + unknowns[:, [_HAUL]] * (self._lengths - landed) - distance
            pull_x, pull_y = tension * x / distance, tension * y / distance
            return np.hstack([
                elastica.unbalance(slope, shape.s, pull_x, pull_y),
                slack + tension - np.sqrt(slack**2 + tension**2 + _ROUNDING),
                np.transpose(control(shape, pull_x, unknowns)),
            ])  # fmt: skip

        return equations

    def _stage(self, state: State, landed: Floats) -> Stage:
        unknowns, unit_m = state.unknowns, self._pipe.bending_length_m
        shape = elastica.shape_of(state.slope[None], unknowns[:1], self._attachments)
        x, y, distance = (values[0] for values in self._cables(shape, unknowns[None]))
        if y.min() <= 0:
            raise JobError(f"the pipe would rise above davit {y.argmin() + 1}; lift it less")
        tension = np.where(unknowns[_TENSIONS] > 1e-7, unknowns[_TENSIONS], 0.0)
        pulls = tension * x / distance, tension * y / distance
        payouts = landed + unknowns[_HAUL] * (self._lengths - landed)
        tips = self._x + unknowns[_SHIFT] + 1j * self._y
        return Stage(
            curve_of(self._pipe, state, self._attachments, *pulls),
            float(0.0 - tips[0].real * unit_m),
            tuple((payouts * unit_m).tolist()),
            tuple((tension * self._pipe.unit_force_n).tolist()),
            tuple(np.transpose([tips - x - 1j * y, tips]) * unit_m),
        )

    def _landed(self, shift: float, landed: Floats) -> Stage:
        unit_m, tips = self._pipe.bending_length_m, self._x + shift + 1j * self._y
        return Stage(
            on_seabed(),
            float(-tips[0].real * unit_m),
            tuple((landed * unit_m).tolist()),
            (0.0,) * len(tips),
            tuple(np.transpose([self._attachments + 0j, tips]) * unit_m),
        )
