"""CasADi functions of one step, run over NumPy arrays with a line for each step."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from epiplan.errors import import_extra

casadi = import_extra("casadi", "control")


class StepFunction:
    def __init__(self, inputs: Sequence[Any], outputs: Sequence[Any]) -> None:
        dense = [casadi.densify(casadi.SX(each)) for each in outputs]
        self._function = casadi.Function("step", list(inputs), dense, {"cse": True})
        self._repeated: dict[tuple[int, bool], Any] = {}

    def each(self, *arrays: np.ndarray) -> list[np.ndarray]:
        """The outputs for each line of the arrays."""
        return self._run(arrays, chained=False)

    def chain(self, first: np.ndarray, *arrays: np.ndarray) -> list[np.ndarray]:
        """The same, where each line's first output is the next line's first input."""
        return self._run((first, *arrays), chained=True)

    def _run(self, arrays: Sequence[np.ndarray], chained: bool) -> list[np.ndarray]:
        function, lines = self._function, len(arrays[-1])
        if (lines, chained) not in self._repeated:
            repeated = function.mapaccum(lines) if chained else function.map(lines)
            self._repeated[lines, chained] = repeated, *repeated.buffer()
        _, buffer, evaluate = self._repeated[lines, chained]
        # Buffers spare a copy into CasADi's own matrices, which would cost more than the arithmetic.
        inputs = [np.ascontiguousarray(each, dtype=float) for each in arrays]
        outputs = [np.empty((lines, function.nnz_out(index))) for index in range(function.n_out())]
        for index, each in enumerate(inputs):
            buffer.set_arg(index, each.data)
        for index, each in enumerate(outputs):
            buffer.set_res(index, each.data)
        evaluate()
        return outputs
