"""From recorded steps to the arrays that the loop reads, and calling that loop."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np

from stripedbass_bayes.inference.accelerator import loop
from stripedbass_bayes.inference.accelerator.steps import Number, Recording, Step
from stripedbass_bayes.inference.machine_code import compiled
from stripedbass_bayes.population.age_structure import Array

_WITHOUT_GRADIENT = {loop.CONSTANT, loop.GREATER, loop.AT_LEAST, loop.EQUAL, loop.FLOOR, loop.SCIPY}
# Of these kinds, the arguments that pass a gradient on. Of the others, all do.
_PASSING = {loop.SWITCH: slice(1, 3), loop.SLOPE: slice(0, 2)}

Term = tuple[float, tuple[Step, ...]]  # a weight, and one or two factors


@dataclass(frozen=True)
class Tape:
    """Its outputs, as a function of all the recording's inputs."""

    header: np.ndarray
    keep_alive: object  # all that the header has the address of

    @classmethod
    def of(cls, recording: Recording, outputs: Sequence[Number]) -> "Tape":
        return _Schedule(recording, [recording.as_step(output) for output in outputs]).tape()

    @property
    def memory(self) -> int:
        return int(2 * self.header[loop.N_SLOTS] + self.header[loop.N_WORKINGS])

    def __call__(self, inputs: Array) -> Array:
        """For inputs on the last axis."""
        assert inputs.shape[-1] == self.header[loop.N_INPUTS]
        given = np.ascontiguousarray(inputs, float)
        outputs = np.empty((*inputs.shape[:-1], self.header[loop.N_OUTPUTS]))
        rows, data = int(np.prod(inputs.shape[:-1])), np.array([0, self.memory, *self.header])
        compiled(loop.run).call(rows, given.ctypes.data, 0, outputs.ctypes.data, data.ctypes.data)
        return outputs


@dataclass(frozen=True)
class TapedDensity:
    """The sum of each tape's last output. Its other outputs are the inputs of the next tape, so all
    but the last are changes of variables, each with the log of its Jacobian."""

    tapes: tuple[Tape, ...]

    @cached_property
    def data(self) -> np.ndarray:
        headers = np.concatenate([tape.header for tape in self.tapes])
        return np.array([len(self.tapes), sum(tape.memory for tape in self.tapes), *headers])

    def __call__(self, point: Array) -> tuple[float, Array]:
        assert point.size == self.tapes[0].header[loop.N_INPUTS]
        point, gradient, total = np.array(point, float), np.empty(point.size), np.empty(1)
        addresses = (each.ctypes.data for each in (point, gradient, total, self.data))
        if compiled(loop.run).call(point.size, *addresses):
            return -np.inf, np.zeros(point.size)
        return float(total[0]), gradient

    def after(self, change: Tape) -> "TapedDensity":
        return TapedDensity((change, *self.tapes))

    def model_points(self, points: Array) -> tuple[Array, Array]:
        """The inputs of the last tape, and the log of the Jacobian of the way there."""
        log_jacobian = np.zeros(points.shape[:-1])
        for change in self.tapes[:-1]:
            outputs = change(points)
            points, log_jacobian = outputs[..., :-1], log_jacobian + outputs[..., -1]
        return points, log_jacobian


class _Schedule:
    """Only the steps that the outputs need, in blocks of one kind. Lists are by a step's place."""

    def __init__(self, recording: Recording, outputs: list[Step]) -> None:
        self.recording, self.outputs = recording, outputs
        self.uses, self.has_gradient = self._count_uses()
        self.sums = dict(self._merged_sums())

    def _count_uses(self) -> tuple[list[int], list[bool]]:
        steps = self.recording.steps
        uses, has_gradient = [0] * len(steps), [False] * len(steps)
        for step in self.outputs:
            uses[step.place], has_gradient[step.place] = 2, True  # so that it keeps its slot
        for step in reversed(steps):
            if uses[step.place]:
                for each in step.arguments:
                    uses[each.place] += 1
                if step.kind in _WITHOUT_GRADIENT:
                    has_gradient[step.place] = False
                elif has_gradient[step.place]:
                    for each in step.arguments[_PASSING.get(step.kind, slice(None))]:
                        has_gradient[each.place] = True
        return uses, has_gradient

    def _merged_sums(self) -> Iterator[tuple[int, tuple[float, list[Term], list[Term]]]]:
        """A sum takes in the sums and products that nothing else uses: it then has a constant,
        terms of one factor and terms of two."""
        uses = self.uses
        for step in reversed(self.recording.steps):
            if step.kind != loop.SUM or not uses[step.place]:
                continue
            constant, waiting = 0.0, [(1.0, step)]
            plain: list[Term] = []
            products: list[Term] = []
            while waiting:
                scale, part = waiting.pop()
                constant += scale * part.details[0]
                for each, weight in zip(part.arguments, part.details[1:], strict=True):
                    if uses[each.place] > 1 or each.kind not in (loop.SUM, loop.MULTIPLY):
                        plain.append((scale * weight, (each,)))
                        continue
                    uses[each.place] = 0
                    if each.kind == loop.SUM:
                        waiting.append((scale * weight, each))
                    else:
                        products.append((scale * weight, each.arguments))
            yield step.place, (constant, plain, products)

    def _in_order(self) -> list[tuple[tuple[int, int, bool], Step]]:
        """Each step with its block: how many steps lead to it, its kind, and `has_gradient`."""
        depths, keyed = [0] * len(self.uses), []
        for step in self.recording.steps:
            kind, arguments = step.kind, step.arguments
            if kind == loop.INPUT or not self.uses[step.place]:
                continue
            if kind == loop.SUM:
                _, plain, products = self.sums[step.place]
                arguments = [factor for _, factors in plain + products for factor in factors]
                kind = loop.SCALE if len(arguments) == 1 else kind
            depth = depths[step.place] = 1 + max(
                [0, *[depths[argument.place] for argument in arguments]]
            )
            if kind != loop.RESULT:
                keyed.append(((depth, kind, self.has_gradient[step.place]), step))
        return sorted(keyed, key=lambda each: each[0])

    def _slots(self, steps: list[Step]) -> tuple[list[int], dict[Step, int], int]:
        """Each step's slot; where each call's inputs start, with its results after them; and the
        number of slots."""
        slots, starts, count = [0] * len(self.uses), {}, len(steps)
        for slot, step in enumerate(steps):
            slots[step.place] = slot
            if step.kind == loop.CALL:
                starts[step], count = count, count + len(step.arguments) + step.details.n_results
        for step in self.recording.steps if starts else ():
            if step.kind == loop.RESULT and self.uses[step.place]:
                (call,) = step.arguments
                slots[step.place] = starts[call] + len(call.arguments) + step.details
        return slots, starts, count

    def tape(self) -> Tape:
        ordered, inputs = self._in_order(), self.recording.inputs
        slots, starts, n_slots = self._slots([*inputs, *(step for _, step in ordered)])
        arguments, numbers = [0] * (3 * len(inputs)), [0.0] * len(inputs)
        terms: list[int] = []
        weights: list[float] = []
        addresses: list[int] = []
        n_workings = 0

        def add_terms(added: Sequence[Term]) -> int:
            for weight, factors in added:
                terms.extend((slots[factors[0].place], slots[factors[-1].place]))
                weights.append(weight)
            return len(weights)

        for (_, kind, _), step in ordered:
            number, first = 0.0, len(weights)
            if kind in (loop.SUM, loop.SCALE):
                number, plain, products = self.sums[step.place]
                own = [first, add_terms(plain), add_terms(products)]
                own = own if kind == loop.SUM else [terms[-1], first, 0]
            elif kind == loop.CALL:
                own = [
                    first,
                    add_terms([(1.0, (argument,)) for argument in step.arguments]),
                    starts[step],
                ]
                number, call = len(addresses), step.details
                addresses += [compiled(call.function).address, call.data.ctypes.data, n_workings]
                n_workings += call.n_workings
            else:
                own = [slots[argument.place] for argument in step.arguments]
                own = (own * 3 or [0] * 3)[:3]  # a spare argument repeats a real one
                if kind == loop.CONSTANT:
                    number = step.details[0]
                elif kind == loop.SCIPY:
                    number = len(addresses)
                    addresses += [step.details, len(step.arguments)]
            arguments += own
            numbers.append(number)

        blocks, end = [], len(inputs)
        for (_, kind, has_gradient), members in groupby(key for key, _ in ordered):
            start, end = end, end + len(list(members))
            blocks.append((kind, start, end, has_gradient))
        arrays = [
            np.array(blocks, np.uint32),
            np.array(arguments, np.uint32),
            np.array(numbers, float),
            np.array(terms, np.uint32),
            np.array(weights, float),
            np.array(addresses, np.int64),
            np.array([slots[output.place] for output in self.outputs], np.uint32),
        ]
        sizes = len(blocks), len(inputs), len(self.outputs), n_slots, n_workings
        header = np.array([*(array.ctypes.data for array in arrays), *sizes], np.int64)
        return Tape(header, (arrays, [call.details for call in starts]))
