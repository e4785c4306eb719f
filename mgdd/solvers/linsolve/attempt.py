"""What came of one method and preconditioner on a system."""

import math
from dataclasses import dataclass, field

from mgdd.arrays import Floats


@dataclass
class Attempt:
    method: str
    precond: str
    x: Floats
    converged: bool = False  # whether `residual` meets the tolerance
    iterations: int = 0
    residual: float = math.inf  # ‖b − Ax‖ / ‖b‖ of the system as given, computed afresh
    density: float = 0.0
    seconds: float = 0.0
    kernel_seconds: dict[str, float] = field(default_factory=dict)
    omega: float | None = None
    history: list[float] = field(default_factory=list)  # the method's estimates, on the system that it saw
    reason: str = ""  # why it failed
    remedy: str = ""
    singular: bool = False
    at_floor: bool = False  # whether the residual is as small as rounding lets it be

    @property
    def name(self) -> str:
        return self.method if self.precond == "none" else f"{self.method}+{self.precond}"

    @property
    def fault(self) -> str:
        if not self.iterations:
            return f"{self.name} failed: {self.reason}"
        reached = f"a residual of {self.residual:.2g} after {self.iterations:,} iteration"
        return f"{self.name} did not converge ({reached}{'s' * (self.iterations > 1)}): {self.reason}"
