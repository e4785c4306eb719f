"""Heat on meshes that are not acute."""

import meshpy.triangle
import numpy as np
import pytest
from running import solve


def written(folder, nodes, triangles):
    """As Triangle's files."""
    for suffix, header, rows in ((".node", "2 0 0", nodes), (".ele", "3 0", np.asarray(triangles) + 1)):
        lines = [
            f"{number} {' '.join(map(repr, row.tolist()))}" for number, row in enumerate(np.asarray(rows), 1)
        ]
        (folder / f"mesh{suffix}").write_text("\n".join([f"{len(lines)} {header}", *lines]) + "\n")
    return {"file": str(folder / "mesh.node"), "crs": "metres"}


def raw_square():
    outline = meshpy.triangle.MeshInfo()
    outline.set_points([(0, 0), (1, 0), (1, 1), (0, 1)])
    outline.set_facets([(0, 1), (1, 2), (2, 3), (3, 0)])
    mesh = meshpy.triangle.build(outline, max_volume=0.01)
    return np.array(mesh.points), np.array(mesh.elements)


def cut_squares(shear=0.0, n=5):
    x, y = np.meshgrid(*[np.linspace(0, 1, n + 1)] * 2)
    k = (np.arange(n)[:, None] * (n + 1) + np.arange(n)).ravel()
    triangles = np.vstack(
        [np.column_stack([k, k + 1, k + n + 2]), np.column_stack([k, k + n + 2, k + n + 1])]
    )
    return np.column_stack([(x + shear * y).ravel(), y.ravel()]), triangles


def clockwise_with_unused_nodes():
    nodes, triangles = raw_square()
    return np.vstack([nodes, [[7.0, 7.0]]]), triangles[:, ::-1]


def far_from_the_origin():
    nodes, triangles = raw_square()
    return 1000 * nodes + [760_000, 5_900_000], triangles


MESHES = [cut_squares, lambda: cut_squares(shear=3**0.5), clockwise_with_unused_nodes, far_from_the_origin]


@pytest.mark.parametrize(("make", "ranks"), list(zip(MESHES, (1, 1, 3, 2), strict=True)))
def test_a_linear_field_is_exact(tmp_path, make, ranks):
    mesh = written(tmp_path, *make()) | {"levels": 2}
    case = {"model": "heat", "mesh": mesh, "boundaries": {"wall": {"value": "x + 2 * y"}}}
    result = solve(tmp_path, case, ranks=ranks)
    exact = result.x + 2 * result.y
    assert abs(result["temperature"][0] - exact).max() < 1e-6 * np.ptp(exact)
    assert "multipoint" in result.log and "multipoint" in result.summary["notes"]["flux"]


def test_a_manufactured_solution_on_a_raw_mesh_is_second_order(tmp_path):
    exact = "exp(x) * sin(2 * y)"
    case = {
        "model": "heat",
        "mesh": written(tmp_path, *raw_square()),
        "physics": {"conductivity": "1 + x", "reaction": 2, "source": f"(4 + 3 * x) * {exact}"},
        "boundaries": {
            "wall": {"value": exact},
            "top": {"where": "y > 1 - 1e-9", "flux": "(1 + x) * 2 * exp(x) * cos(2)"},
            "right": {"where": "x > 1 - 1e-9", "transfer": 4, "ambient": f"1.5 * {exact}"},
        },
    }
    errors = []
    for levels, ranks in ((2, 1), (3, 3), (4, 1)):
        result = solve(tmp_path, case, f"mesh.levels={levels}", ranks=ranks)
        errors.append(
            np.sqrt(result.mean((result["temperature"][0] - np.exp(result.x) * np.sin(2 * result.y)) ** 2))
        )
        assert result.summary["iterations"]["max"] <= 50 and result.summary["balance_error"] < 1e-7
    assert np.log2(np.divide(errors[:-1], errors[1:])).min() > 1.9 and errors[-1] < 2e-4
    assert result.summary["budget"]["inputs"]["boundaries.top"] == pytest.approx(
        2 * np.e * np.cos(2), rel=1e-4
    )


def test_a_mode_decays_at_second_order_in_time(tmp_path):
    case = {
        "model": "heat",
        "mesh": written(tmp_path, *raw_square()) | {"levels": 4},
        "initial": {"temperature": "300 + cos(pi * x)"},
        "time": {"duration": 0.1, "step": 0.0025},
    }
    result = solve(tmp_path, case)
    exact = 300 + np.cos(np.pi * result.x) * np.exp(-0.1 * np.pi**2)
    assert abs(result["temperature"][-1] - exact).max() < 4e-4
    assert result.summary["solves"] <= 50


def test_water_on_a_large_mesh_of_stretched_cells_converges_quickly(tmp_path):
    nodes, triangles = cut_squares(n=160)
    case = {
        "model": "shallow-water",
        "mesh": written(tmp_path, nodes * [20_000, 1000], triangles),
        "physics": {"bed": -10, "wind_stress": [0.1, 0.1]},
        "time": {"duration": 600, "step": 600},
    }
    assert solve(tmp_path, case).summary["iterations"]["max"] <= 30
