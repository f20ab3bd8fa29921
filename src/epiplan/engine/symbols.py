"""Numbers that write LLVM instructions as the equations compute with them."""

import itertools
from collections.abc import Callable, Iterator
from typing import Any

from epiplan.model.equations import Algebra


class Symbol:
    """A vector of doubles in the function being written."""

    def __init__(self, writer: "Writer", name: str) -> None:
        self.writer, self.name = writer, name

    def __add__(self, other: Any) -> "Symbol":
        return self.writer.arithmetic("fadd", self, other)

    def __sub__(self, other: Any) -> "Symbol":
        return self.writer.arithmetic("fsub", self, other)

    def __rsub__(self, other: Any) -> "Symbol":
        return self.writer.arithmetic("fsub", other, self)

    def __mul__(self, other: Any) -> "Symbol":
        return self.writer.arithmetic("fmul", self, other)

    def __truediv__(self, other: Any) -> "Symbol":
        return self.writer.arithmetic("fdiv", self, other)

    def __rtruediv__(self, other: Any) -> "Symbol":
        return self.writer.arithmetic("fdiv", other, self)

    def __neg__(self) -> "Symbol":
        return 0.0 - self

    __radd__, __rmul__ = __add__, __mul__


class Loads(dict[int, Symbol]):
    """Memory that is loaded where it is first used."""

    def __init__(self, load: Callable[[int], Symbol]) -> None:
        self._load = load

    def __missing__(self, index: int) -> Symbol:
        self[index] = self._load(int(index))
        return self[index]


class Writer:
    """The body of one function. Only indices and these templates enter it, never a user's text."""

    def __init__(self, lanes: int) -> None:
        self.lanes = lanes
        self.vector = f"<{lanes} x double>"
        self.prologue: list[str] = []
        self.lines: list[str] = []
        self._names = (f"%v{number}" for number in itertools.count())
        self.algebra = Algebra(self._maximum, self._at_least, self._sqrt)

    def declarations(self) -> str:
        return f"declare {self.vector} @llvm.sqrt.v{self.lanes}f64({self.vector})"

    def emit(self, instruction: str) -> Symbol:
        name = next(self._names)
        self.lines.append(f"  {name} = {instruction}")
        return Symbol(self, name)

    def operand(self, number: Any) -> str:
        if isinstance(number, Symbol):
            return number.name
        return f"<{', '.join([f'double {float(number):.17e}'] * self.lanes)}>"

    def arithmetic(self, operation: str, left: Any, right: Any) -> Symbol:
        # `contract` allows fused multiply-adds, and nothing else that would change a result.
        return self.emit(f"{operation} contract {self.vector} {self.operand(left)}, {self.operand(right)}")

    def _select(self, test: str, left: Any, right: Any, then: Any, otherwise: Any) -> Symbol:
        holds = self.emit(f"fcmp {test} {self.vector} {self.operand(left)}, {self.operand(right)}")
        choices = f"{self.vector} {self.operand(then)}, {self.vector} {self.operand(otherwise)}"
        return self.emit(f"select <{self.lanes} x i1> {holds.name}, {choices}")

    def _maximum(self, left: Any, right: Any) -> Symbol:
        return self._select("ogt", left, right, left, right)

    def _at_least(self, left: Any, right: Any) -> Symbol:
        return self._select("oge", left, right, 1.0, 0.0)

    def _sqrt(self, number: Any) -> Symbol:
        return self.emit(f"call {self.vector} @llvm.sqrt.v{self.lanes}f64({self.vector} {self.operand(number)})")

    def _address(self, pointer: str, offset: int) -> str:
        return self.emit(f"getelementptr double, ptr {pointer}, i64 {offset}").name

    def block_at(self, pointer: str, block: str, rows: int) -> str:
        """The address of one block of an array of shape [block, row, lane]."""
        offset = self.emit(f"mul i64 {block}, {rows * self.lanes}").name
        return self.emit(f"getelementptr double, ptr {pointer}, i64 {offset}").name

    def broadcast(self, scalar: str) -> Symbol:
        first = self.emit(f"insertelement {self.vector} poison, double {scalar}, i32 0")
        mask = f"<{self.lanes} x i32> zeroinitializer"
        return self.emit(f"shufflevector {self.vector} {first.name}, {self.vector} poison, {mask}")

    def vectors_at(self, pointer: str) -> Loads:
        """Rows, read afresh: that is quicker than the spills that come of keeping earlier reads."""
        self.lines.append('  call void asm sideeffect "", "~{memory}"()')
        return Loads(
            lambda row: self.emit(f"load {self.vector}, ptr {self._address(pointer, row * self.lanes)}, align 8")
        )

    def scalars_at(self, pointer: str) -> Loads:
        """Values that all lanes share, read once before any loop."""

        def load(column: int) -> Symbol:
            body, self.lines = self.lines, self.prologue
            vector = self.broadcast(self.emit(f"load double, ptr {self._address(pointer, column)}").name)
            self.lines = body
            return vector

        return Loads(load)

    def store(self, pointer: str, vectors: dict[int, Any]) -> None:
        for row, vector in vectors.items():
            address = self._address(pointer, int(row) * self.lanes)
            self.lines.append(f"  store {self.vector} {self.operand(vector)}, ptr {address}, align 8")

    def repeat(self, label: str, count: str) -> Iterator[str]:
        """Write a loop that runs `count` times, at least once. Yields the counter while the body is written."""
        self.lines += [
            f"  br label %{label}.before",
            f"{label}.before:",
            f"  br label %{label}.body",
            f"{label}.body:",
            f"  %{label} = phi i64 [0, %{label}.before], [%{label}.next, %{label}.test]",
        ]
        yield f"%{label}"
        self.lines += [
            f"  br label %{label}.test",
            f"{label}.test:",
            f"  %{label}.next = add i64 %{label}, 1",
            f"  %{label}.more = icmp slt i64 %{label}.next, {count}",
            f"  br i1 %{label}.more, label %{label}.body, label %{label}.after",
            f"{label}.after:",
        ]
