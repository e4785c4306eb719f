"""The schedule that turns a Delaunay mesh into an acute one."""

import numpy as np

from mgdd.arrays import Floats, Indices
from mgdd.mesh.generate.draft import ALIVE, NODES, TRIANGLES, Draft
from mgdd.mesh.generate.search import DICE, PATCH, measure, try_edits
from mgdd.mesh.generate.smooth import limit_at, smooth

# Degrees above which the penalty rises, degrees above which a triangle is worked on, and the most rounds.
# Each stage gives up a little on the many angles, to spend its effort on the few that are left.
STAGES = ((68, 75, 6), (72, 76, 8), (75, 79, 30), (80, 84, 30), (85, 88, 40), (88.5, 89.7, 40))
TRIALS = 4  # for each wide triangle in a round
FEWEST_TRIALS = 100


def improve(draft: Draft, cells: int, random: np.random.Generator) -> None:
    """Narrow the largest angles in place, and keep the count of triangles near `cells` where that is cheap."""
    smooth(draft, np.arange(draft.used[NODES]), limit_at(60), 4)
    workspace = np.zeros(PATCH, np.int64), np.zeros((PATCH, 2)), np.zeros(len(draft.points), np.int64)
    for limit_degrees, trigger_degrees, rounds in STAGES:
        limit, trigger = limit_at(limit_degrees), limit_at(trigger_degrees)
        for turn in range(rounds):
            rows = np.flatnonzero(_widths(draft) > trigger)
            if len(rows) == 0:
                break
            smooth(draft, _nodes_near(draft, rows), limit, 4)
            rows = np.resize(rows, max(TRIALS * len(rows), FEWEST_TRIALS))
            # Now and then a slightly worse mesh is taken, as a way out of a dead end.
            heat = 0.01 if turn % 6 == 3 and turn < rounds - 5 else 0.0
            rules = np.array([limit, trigger, heat, 0.97 * cells, 1.03 * cells, 0.002])
            try_edits(draft, rows, random.integers(1 << 30, size=(len(rows), DICE)), rules, *workspace)


def _widths(draft: Draft) -> Floats:
    widths = np.empty(draft.used[TRIANGLES])
    measure(draft.points, draft.triangles, widths)
    return widths


def _nodes_near(draft: Draft, rows: Indices) -> Indices:
    """The nodes within two edges of some triangles."""
    near = np.zeros(len(draft.points), bool)
    near[draft.triangles[rows]] = True
    for _ in range(2):
        fans = draft.fans[near]
        near[draft.triangles[fans[:, 1:][np.arange(fans.shape[1] - 1) < fans[:, :1]]]] = True
    return np.flatnonzero(near)
