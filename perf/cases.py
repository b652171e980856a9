"""The problems that perf/compare and perf/sweep time."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Optional

import meshes


@dataclass(frozen=True)
class Case:
    """The unit cube in `cells` coarse cells a direction, or else the mesh that `mesh` writes."""

    levels: int
    degree: int = 3
    cells: int = 2
    distortion: float = 0
    mesh: Optional[Callable[[Path], None]] = None
    keys: tuple[str, ...] = ()  # Coefficients and boundaries, which no peer takes.
    source: Optional[str] = "1"  # None: the bells, whose solution is known.
    peer: Optional[str] = "hybrid"  # The strongest that can solve it.
    peer_penalty: float = 1  # The least of 1, 2, ... with which the hybrid peer is definite.

    def coarsened(self, times: int) -> "Case":
        return replace(self, levels=max(0, self.levels - times))

    def at_degree(self, degree: int) -> "Case":
        """Above degree 4, with one refinement less."""
        return replace(self, degree=degree).coarsened(degree > 4)


def pipe(aspect: float, order: int = 2) -> Case:
    return Case(1, mesh=partial(meshes.pipe, aspect=aspect, order=order))


def kershaw(epsilon: float) -> Case:
    return Case(2, mesh=partial(meshes.kershaw, epsilon=epsilon))


def rock(contrast: float) -> Case:
    """Each coarse cell is of one of seven materials."""
    count = meshes.MATERIALS
    return Case(1, mesh=partial(meshes.cube, materials=count), peer=None, keys=tuple(
        f"region.{n + 1}.diffusion={contrast**(n / (count - 1) - 0.5)}" for n in range(count)))


def bubble(contrast: float) -> Case:
    """A pressure equation, with a = 1/density and an interface that is thinner than a cell."""
    outside = "(1 + tanh(50 * (sqrt((x-0.45)^2 + (y-0.5)^2 + (z-0.4)^2) - 0.2))) / 2"
    return Case(4, source="cos(pi*x) * cos(2*pi*y) + z - 0.5", peer=None, keys=(
        "boundary.default.type=neumann",
        f"problem.diffusion=1 / ({1 / contrast} + {1 - 1 / contrast} * {outside})"))


BOXES = {
    "cartesian-3": Case(5, degree=3, source=None, peer="direct"),
    "cartesian-7": Case(4, degree=7, source=None, peer="direct"),
    "cartesian-15": Case(3, degree=15, source=None, peer="direct"),
    "distorted-3": Case(2, degree=3, cells=8, distortion=0.25, source=None),
    "distorted-7": Case(1, degree=7, cells=8, distortion=0.25, source=None),
}

# deal.II reads first-order meshes only, so the ball and the pipe are such.
HARD_PROBLEMS = {
    "cube-file": Case(1, mesh=meshes.cube),
    "channel": Case(1, mesh=meshes.channel),
    "ball": Case(1, mesh=meshes.ball),
    "pipe": pipe(30, order=1),
    "cylinder": Case(1, mesh=meshes.cylinder),
    "tetrahedra": Case(0, mesh=meshes.tetrahedra),
    "kershaw-0.3": kershaw(0.3),
    "kershaw-0.05": replace(kershaw(0.05), peer_penalty=2),
    "needles": Case(1, mesh=meshes.needles),
    "smooth-a": Case(4, keys=("problem.diffusion=exp(3*x*y+z)",), peer=None),
    "rock": rock(1e6),
    "bubble": bubble(1e3),
}
