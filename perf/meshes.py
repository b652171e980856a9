"""The meshes of the hard problems. Each function writes a Gmsh file."""

import itertools
import math
import random
import subprocess
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

Point = tuple[float, ...]
Row = tuple[object, ...]
# The cells in each direction, and a right-handed map of [0, cells] into space.
Block = tuple[tuple[int, int, int], Callable[[float, float, float], Point]]

# Gmsh's nodes of a hexahedron, in half cell widths: corners, edges, faces and centre.
GMSH_NODES = ("000 200 220 020 002 202 222 022  100 010 001 210 201 120 221 021 102 012 212 122  "
              "110 101 011 211 121 112  111").split()
GMSH_TYPES = {1: 5, 2: 12}
MATERIALS = 7


def write_blocks(file: Path, blocks: Iterable[Block], order: int = 1, materials: int = 1) -> None:
    """Blocks share the nodes that coincide. Each cell is of a random region from 1 to materials."""
    nodes: dict[Point, tuple[int, Point]] = {}
    cells: list[Row] = []
    draw = random.Random(0)
    for counts, place in blocks:
        for corner in itertools.product(*map(range, counts)):
            numbers = []
            for offsets in GMSH_NODES[:(order + 1)**3]:
                point = place(*(index + int(half) / 2 for index, half in zip(corner, offsets)))
                key = tuple(round(x, 9) for x in point)
                numbers.append(nodes.setdefault(key, (len(nodes) + 1, point))[0])
            region = draw.randint(1, materials)
            cells.append((len(cells) + 1, GMSH_TYPES[order], 2, region, region, *numbers))
    sections: dict[str, list[Row]] = {
        "MeshFormat": [("2.2", 0, 8)],
        "Nodes": [(len(nodes),), *((number, *point) for number, point in nodes.values())],
        "Elements": [(len(cells),), *cells]}
    with file.open("w", encoding="ascii") as text:
        for name, rows in sections.items():
            print(f"${name}", *(" ".join(map(str, row)) for row in rows), f"$End{name}", sep="\n",
                  file=text)


def cube(file: Path, materials: int = 1) -> None:
    write_blocks(file, [((16, 16, 16), lambda i, j, k: (i / 16, j / 16, k / 16))], 1, materials)


def channel(file: Path) -> None:
    """A box whose cells crowd towards two walls."""
    def place(i: float, j: float, k: float) -> Point:
        return math.pi * i / 8, math.tanh(2.8 * (j / 8 - 1)) / math.tanh(2.8), math.pi * k / 16
    write_blocks(file, [((16, 16, 16), place)])


def kershaw(file: Path, epsilon: float) -> None:
    """The mesh of the CEED benchmarks: from one of six layers in x to the next, the middle planes
    in y and z swing between epsilon/2 and 1 - epsilon/2."""
    def place(i: float, j: float, k: float) -> Point:
        middle = epsilon / 2 + (1 - epsilon) * (0, 0, 1, 0.5, 0, 1, 1)[round(i)]
        return i / 6, *(middle * min(n / 3, 1) + (1 - middle) * max(n / 3 - 1, 0) for n in (j, k))
    write_blocks(file, [((6, 6, 6), place)])


def needles(file: Path) -> None:
    """One wavy block, whose cells are 100 times as long as they are wide."""
    def place(i: float, j: float, k: float) -> Point:
        return (i + 0.3 * math.sin(j)) / 20, (j + 0.3 * math.sin(i)) / 20, 5 * k
    write_blocks(file, [((20, 20, 5), place)])


def ball(file: Path) -> None:
    """A cube, and six blocks between its faces and the unit sphere."""
    def shell(axis: int, sign: int, i: float, j: float, k: float) -> Point:
        on_face = (sign * (i / 4 - 1), j / 4 - 1, sign)
        ray = on_face[axis:] + on_face[:axis]
        return tuple(x * (0.27 + k / 8 * (1 / math.hypot(*ray) - 0.27)) for x in ray)
    core: Block = ((8, 8, 8), lambda i, j, k: tuple(0.27 * (n / 4 - 1) for n in (i, j, k)))
    write_blocks(file, [core, *(((8, 8, 8), partial(shell, axis, sign))
                                for axis in range(3) for sign in (-1, 1))])


def pipe(file: Path, aspect: float, order: int = 1) -> None:
    """Of radius 0.5 and length 6: a square core in a ring of 8 x 24 cells. Those at the wall are
    `aspect` times as wide around the pipe as they are thick, midway along the core's sides."""
    half_core, wall_share = 0.17, math.pi / 24 / aspect / (0.5 - 0.17)
    low, high = 0.1, 100.0
    while high - low > 1e-12:  # The growth with which eight layers fill the ring.
        growth = (low + high) / 2
        too_thick = wall_share * sum(growth**layer for layer in range(8)) > 1
        low, high = (low, growth) if too_thick else (growth, high)
    depths = [0, *itertools.accumulate(growth**layer for layer in range(8))]

    def ring(quarter: int, i: float, j: float, k: float) -> Point:
        depth = (depths[math.floor(j)] + depths[math.ceil(j)]) / 2 / depths[-1]
        angle = math.pi / 4 * (i / 3 - 1)
        wall, core = 0.5 * complex(math.cos(angle), math.sin(angle)), complex(1, i / 3 - 1)
        point = (wall + depth * (half_core * core - wall)) * 1j**quarter
        return point.real, point.imag, k / 3
    core: Block = ((6, 6, 18), lambda i, j, k: (half_core * (i / 3 - 1), half_core * (j / 3 - 1),
                                                k / 3))
    quarters = [((6, 8, 18), partial(ring, quarter)) for quarter in range(4)]
    write_blocks(file, [core, *quarters], order)


def with_gmsh(file: Path, geometry: str) -> None:
    file.with_suffix(".geo").write_text(geometry, "ascii")
    subprocess.run(["gmsh", "-3", "-format", "msh22", file.with_suffix(".geo"), "-o", file],
                   check=True, stdout=subprocess.DEVNULL)


def tetrahedra(file: Path) -> None:
    """The unit cube in tetrahedra, each split into four hexahedra."""
    with_gmsh(file, """
        SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1}; Physical Volume(1) = {1};
        MeshSize{:} = 1 / 8; Mesh.SubdivisionAlgorithm = 2;
        """)


def cylinder(file: Path) -> None:
    """A cylinder in a channel: a wall layer of eight cells inside unstructured ones, extruded."""
    with_gmsh(file, """
        Point(1) = {0, 0, 0};
        For i In {1:4}
          c = Cos((i - 0.5) * Pi / 2); s = Sin((i - 0.5) * Pi / 2);
          Point(10 + i) = {0.5 * c, 0.5 * s, 0}; Point(20 + i) = {0.8 * c, 0.8 * s, 0};
          Point(30 + i) = {c > 0 ? 15 : -5, s > 0 ? 5 : -5, 0};
          Line(i) = {10 + i, 20 + i};
        EndFor
        For i In {1:4}
          next = i % 4 + 1;
          Circle(10 + i) = {10 + i, 1, 10 + next}; Circle(20 + i) = {20 + i, 1, 20 + next};
          Line(30 + i) = {30 + i, 30 + next};
          Curve Loop(i) = {i, 20 + i, -next, -10 - i}; Plane Surface(i) = {i};
        EndFor
        Curve Loop(5) = {31:34}; Curve Loop(6) = {21:24}; Plane Surface(5) = {5, 6};
        Transfinite Curve{1:4} = 9 Using Progression 1.8; Transfinite Curve{11:14, 21:24} = 9;
        Transfinite Curve{31, 33} = 17; Transfinite Curve{32, 34} = 11;
        Transfinite Surface{1:4}; Recombine Surface{1:5};
        Extrude {0, 0, 3} { Surface{1:5}; Layers{6}; Recombine; }
        Physical Volume(1) = Volume{:};
        """)
