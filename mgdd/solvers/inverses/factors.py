"""An approximate inverse as a product of sparse factors."""

from typing import Any

from scipy import sparse

from mgdd.arrays import Floats
from mgdd.compiler import lean_kernel
from mgdd.solvers.inverses.ruiz import Scaling


@lean_kernel
def safe_pivot(pivot: float) -> float:
    """A vanished pivot of an equilibrated matrix is replaced: that costs iterations, not the solve."""
    return pivot if abs(pivot) > 1e-13 else 1.0


class Product:
    """A⁻¹ ≈ diag(right) F₁ F₂ … diag(left), with the scaling folded into the outer factors."""

    def __init__(self, scaling: Scaling, *factors: Any) -> None:
        scaled = list(factors)
        scaled[0] = sparse.diags_array(scaling.right) @ scaled[0]
        scaled[-1] = scaled[-1] @ sparse.diags_array(scaling.left)
        self._factors = [factor.tocsr() for factor in reversed(scaled)]
        self._size = len(scaling.left)
        # Two triangular factors need only one diagonal between them.
        self.entries = sum(factor.nnz for factor in self._factors) - (len(factors) - 1) * self._size

    def apply(self, residual: Floats) -> Floats:
        result = residual[: self._size]
        for factor in self._factors:
            result = factor @ result
        return result


def triangular_product(scaling: Scaling, upper: Any, pivots: Floats, lower: Any) -> Product:
    """(I + upper) D⁻¹ (I + lower), for strictly triangular parts."""
    identity = sparse.eye_array(len(pivots))
    return Product(scaling, (identity + upper) @ sparse.diags_array(1 / pivots), identity + lower)
