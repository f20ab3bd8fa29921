"""A kernel for the weighted sums of the state that the bounds read, as they cost more than a step if taken by lane."""

from epiplan.engine.kernel import LANES, Kernel, compile_kernel, compiled_once
from epiplan.engine.symbols import Writer
from epiplan.model.equations import total

FixedSum = tuple[tuple[int, float], ...]  # pairs of a row and its weight


@compiled_once
def sums_kernel(row_count: int, rows: tuple[int, ...], quantities: int, fixed: tuple[FixedSum, ...]) -> Kernel:
    """Its values are weights, [quantity, row], and its argument is the address of the sums, [block, sum, lane].

    The `fixed` sums follow the quantities.
    """
    writer = Writer(LANES)
    weight = writer.scalars_at("%values")
    sums = writer.emit("inttoptr i64 %argument to ptr").name
    for block in writer.repeat("block", "%blocks"):
        row = writer.vectors_at(writer.block_at("%state", block, row_count))
        results = [
            total(row[index] * weight[quantity * len(rows) + place] for place, index in enumerate(rows))
            for quantity in range(quantities)
        ]
        results += [total(row[index] * share for index, share in terms) for terms in fixed]
        writer.store(writer.block_at(sums, block, len(results)), dict(enumerate(results)))
    return compile_kernel(writer, set(rows))
