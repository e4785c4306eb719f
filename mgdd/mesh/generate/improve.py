"""The schedule that turns a Delaunay mesh into an acute one."""

import numpy as np

from mgdd.arrays import Indices, Mask
from mgdd.mesh.generate.draft import NODES, TRIANGLES, Draft
from mgdd.mesh.generate.search import DICE, PATCH, halve, measure, try_edits
from mgdd.mesh.generate.shore import SHARPEST
from mgdd.mesh.generate.smooth import limit_at, smooth
from mgdd.mesh.mesh import Mesh

TRIALS = 4  # for each wide triangle in a round
FEWEST_TRIALS = 60
HEAT = 0.015  # how much worse a mesh may be taken in some rounds, as a way out of a dead end
PRICE = 0.001  # of each triangle by which the count lies outside its window
HALVINGS = 6
SMALLEST = 0.1  # of the smallest triangle seeded: none smaller is halved, since tiny cells shorten time steps


def improve(draft: Draft, cells: int, goal: float, random: np.random.Generator) -> int:
    """Narrow all angles to `goal` degrees in place, with the count kept near `cells` where that is cheap.

    Each stage gives up a little on the many angles, to spend its effort on the few that are left.
    Returns the number of edits tried.
    """
    search = _Search(draft, cells, random)
    smooth(draft, np.arange(draft.used[NODES]), limit_at(60), 4)
    smallest = _cells(draft, np.arange(draft.used[TRIANGLES])).areas.min()
    search.run(limit=68, wide=75, rounds=6)
    search.run(limit=72, wide=76, rounds=8)
    stuck = search.run(limit=goal - 4, wide=goal, rounds=12)
    for _ in range(HALVINGS):
        stuck = stuck[~_in_sharp_wedge(draft, stuck) & (_cells(draft, stuck).areas > SMALLEST * smallest)]
        if len(stuck) == 0:
            break
        # In a cove or a strait whose nodes are all on the shore, only smaller triangles can help.
        sides = draft.triangles[stuck][:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
        nodes = _nodes_near(draft, stuck)
        first_new = draft.used[NODES]
        halve(draft, np.unique(np.sort(sides), axis=0))
        smooth(draft, np.append(np.arange(first_new, draft.used[NODES]), nodes), limit_at(68), 4)
        search.run(limit=72, wide=goal, rounds=6)
        stuck = search.run(limit=goal - 4, wide=goal, rounds=12)
    for limit, wide in ((82, 85), (86, 88), (89, 89.8)):
        if wide > goal:
            search.run(limit, wide, rounds=20)
    return search.trials


class _Search:
    def __init__(self, draft: Draft, cells: int, random: np.random.Generator) -> None:
        self.draft, self.cells, self.random = draft, cells, random
        self.trials = 0
        self.space = np.zeros(PATCH, np.int64), np.zeros((PATCH, 2)), np.zeros(len(draft.points), np.int64)

    def run(self, limit: float, wide: float, rounds: int) -> Indices:
        """Work on triangles over `wide` degrees, penalising angles over `limit`. Returns those left."""
        draft = self.draft
        for turn in range(rounds):
            rows = self._wider_than(wide)
            if len(rows) == 0:
                return rows
            smooth(draft, _nodes_near(draft, rows), limit_at(limit), 4)
            rows = np.resize(rows, max(TRIALS * len(rows), FEWEST_TRIALS))
            heat = HEAT if 2 <= turn < rounds - 5 else 0.0
            rules = [limit_at(limit), limit_at(wide), heat, 0.97 * self.cells, 1.03 * self.cells, PRICE]
            dice = self.random.integers(1 << 30, size=(len(rows), DICE))
            try_edits(draft, rows, dice, np.array(rules), *self.space)
            self.trials += len(rows)
        return self._wider_than(wide)

    def _wider_than(self, degrees: float) -> Indices:
        widths = np.empty(self.draft.used[TRIANGLES])
        measure(self.draft.points, self.draft.triangles, widths)
        return np.flatnonzero(widths > limit_at(degrees))


def _in_sharp_wedge(draft: Draft, rows: Indices) -> Mask:
    """Which triangles fill a corner so sharp that no smaller one would fit it better."""
    cells = _cells(draft, rows)
    return np.asarray(((draft.fans[cells.triangles, 0] == 1) & (cells.angles < SHARPEST)).any(axis=1))


def _cells(draft: Draft, rows: Indices) -> Mesh:
    return Mesh(draft.points, draft.triangles[rows], {})


def _nodes_near(draft: Draft, rows: Indices) -> Indices:
    """The nodes within two edges of some triangles."""
    near = np.zeros(len(draft.points), bool)
    near[draft.triangles[rows]] = True
    for _ in range(2):
        fans = draft.fans[near]
        near[draft.triangles[fans[:, 1:][np.arange(fans.shape[1] - 1) < fans[:, :1]]]] = True
    return np.flatnonzero(near)
