"""Each operation's value and gradient on tape, against PyTensor's."""

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from pytensor.compile import Mode
from pytensor.tensor import linalg, special

from stripedbass_bayes.inference.accelerator import functions, steps
from stripedbass_bayes.inference.accelerator.recorder import Recorder
from stripedbass_bayes.inference.accelerator.tape import Tape, TapedDensity
from stripedbass_bayes.inference.stacks import uncompiled
from tests.helpers import differences

REWRITTEN = Mode(linker="py", optimizer="o3").excluding("fusion", "inplace", "BlasOpt")


def on_tape(function, shape):
    """Its result, and a weighted sum of that with its gradient, as functions of a flat point."""
    x = pt.tensor("x", shape=shape)
    result = pt.as_tensor(function(x))
    weights = 1 + pt.arange(result.size).astype("float64") / 7
    summed = (weights * result.ravel()).sum()
    with steps.new_recording() as recording:
        given = {x: recording.new_inputs(shape)}
        values, total = Recorder(recording).values_of([result, summed], given)
        tapes = Tape.of(recording, values.ravel()), Tape.of(recording, [total.item()])
    return x, result, summed, tapes[0], TapedDensity(tapes[1:])


def assert_is_pytensors(function, points, mode=None, by_differences=False):
    points = np.asarray(points, float)
    x, result, summed, values, density = on_tape(function, points.shape[1:])
    outputs = [result, summed]
    if not by_differences:
        outputs.append(pt.grad(summed, x, disconnected_inputs="ignore"))
    with uncompiled(), np.errstate(all="ignore"):
        theirs = pytensor.function([x], outputs, mode=mode, on_unused_input="ignore")
        for point in points:
            expected, total, *slopes = theirs(point)
            np.testing.assert_allclose(values(point.ravel()), np.ravel(expected), 1e-11, 1e-14)
            if by_differences:
                slopes = differences(
                    lambda at: theirs(at.reshape(points.shape[1:]))[1], point.ravel()
                )
            value, gradient = density(point.ravel())
            if np.isfinite(total):
                assert value == pytest.approx(total, rel=1e-11, abs=1e-13)
                np.testing.assert_allclose(gradient, np.ravel(slopes), 1e-6, 1e-8)
            else:
                assert value == -np.inf


def uniform(low, high, *shape):
    return np.random.default_rng(0).uniform(low, high, (4, *shape))


def of_columns(function):
    return lambda x: function(*(x[:, column] for column in range(x.type.shape[1])))


ANYWHERE = (
    "identity neg square abs sign exp exp2 expm1 sigmoid softplus sin cos tan arctan sinh cosh "
    "tanh arcsinh erf erfc erfcx floor ceil trunc round_half_to_even i0 i1 reciprocal gamma"
)
POSITIVE = "sqrt log log2 log10 log1p gammaln psi"
UNDER_ONE = "arcsin arccos arctanh erfinv erfcinv"
OF_TWO = "add sub mul true_div maximum minimum arctan2 gt ge lt le eq neq mod int_div owens_t"
OF_POSITIVES = "power gammainc gammaincc iv ive kve"
FUNCTIONS = [
    (name, arguments, *bounds)
    for names, arguments, bounds in [
        (ANYWHERE, 1, (-3, 3)),
        (POSITIVE, 1, (0.01, 30)),
        (UNDER_ONE, 1, (0.01, 0.99)),
        ("arccosh", 1, (1.01, 30)),
        ("log1mexp", 1, (-3, -0.01)),
        (OF_TWO, 2, (-3, 3)),
        (OF_POSITIVES, 2, (0.5, 3)),
        ("betainc", 3, (0.1, 0.9)),
        ("clip", 3, (-3, 3)),
    ]
    for name in names.split()
]
# PyTensor has no slope in the order of a Bessel function. The series for the others are slow here.
BY_DIFFERENCES = {"iv", "ive", "kve", "gammainc", "gammaincc", "betainc", "clip"}


@pytest.mark.parametrize(("name", "arguments", "low", "high"), FUNCTIONS, ids=lambda each: each)
def test_a_function_of_numbers(name, arguments, low, high):
    function = getattr(pt, name, None) or getattr(pt.math, name)
    assert_is_pytensors(
        of_columns(function), uniform(low, high, 5, arguments), None, name in BY_DIFFERENCES
    )


def test_every_function_that_the_tape_knows_is_one_of_pytensors():
    from pytensor.scalar import ScalarOp

    def below(kind):
        return {kind.__name__}.union(*map(below, kind.__subclasses__()))

    only_in_pytensor_2 = {"Iv", "XlogX", "XlogY0"}
    assert set(functions._FUNCTIONS) - only_in_pytensor_2 <= below(ScalarOp)


def positive_definite(x):
    return x @ x.T + np.eye(3)


def scanned(*arguments, **options):
    return pytensor.scan(*arguments, **options, return_updates=False)


MASK = np.array([[True, False, True], [False, False, True], [True, True, False]])
SPARSE = np.array([[1.0, 0], [0, 0], [-2, 3]])
OF_A_MATRIX = {
    "slices": lambda x: x[::-1, 1:] * x[-1, 0],
    "indices": lambda x: x[[0, 2, 2], [1, 1, 1]] * x[[1, 1, 0]],
    "mask": lambda x: x[MASK],
    "set": lambda x: x[1:, 0].set(x[0, :2] ** 2)[[0, 2], 1].set(5.0),
    "increase": lambda x: pt.zeros(4)[[0, 3, 0]].inc(x[0] * x[1])[1:].inc(x[2]),
    "increase by pairs": lambda x: x[[0, 0, 1], [2, 2, 0]].inc(pt.exp(x[2])),
    "reshape": lambda x: x.T.reshape((1, 9)).squeeze()[:, None] * x[0],
    "join": lambda x: pt.concatenate([x, np.ones((3, 1)), pt.stack([x[0], x[1]], 1)], axis=-1),
    "join, then a function": lambda x: pt.log1p(pt.concatenate([x[0] ** 2, [2.0]])),
    "vector of numbers": lambda x: pt.stack([x[0, 0], 2.0, x[1, 1] * x[2, 2]]),
    "broadcast": lambda x: pt.broadcast_to(x[0], (2, 3)) * pt.full((2, 3), x[1, 1]),
    "split": lambda x: pt.mul(*pt.split(x.ravel(), [1, 8], n_splits=2)),
    "repeat and tile": lambda x: pt.repeat(x[0], [1, 0, 2]) * pt.tile(x[1], (2, 1)),
    "diagonals": lambda x: pt.diag(pt.diag(x)) + pt.tril(x) + pt.trace(x),
    "differences": lambda x: pt.diff(x, axis=0) * pt.roll(x, 1)[1:],
    "sums": lambda x: x.sum(axis=0) * x.sum() + x.mean(axis=1, keepdims=True) * x.var(),
    "empty sum": lambda x: x[:0].sum(axis=0) + x[0],
    "products": lambda x: x.prod(axis=1) * x.prod(),
    "extremes": lambda x: x.max(axis=0) * x.min(),
    "running": lambda x: x.cumsum(axis=1) * x.cumprod(axis=0) * x.cumsum()[-2],
    "logic": lambda x: pt.where(((x > 0) & ~(x > 1)) | ((x < -1) ^ MASK), x, x**3),
    "all and any": lambda x: x[0] * (x > -1).all(axis=0) + x[1] * (x > 1).any(axis=1),
    "casts": lambda x: x * (3 * x).astype("int64") + pt.floor(x).astype("bool"),
    "if": lambda x: pytensor.ifelse(x[0, 0] > 0, x[1] ** 2, pt.sin(x[2])),
    "softmax": lambda x: special.softmax(x, axis=0) + special.log_softmax(x, axis=-1),
    "log-sum-exp": lambda x: pt.logsumexp(x, axis=1) + pt.logaddexp(x[0], x[1]),
    "dot": lambda x: pt.dot(x[0], x[1]) * (x @ x) + (x[0] @ x) + (x @ SPARSE).sum(),
    "stacked products": lambda x: pt.stack([x, x.T]) @ x,
    "outer and einsum": lambda x: pt.outer(x[0], x[1]) + pt.einsum("ij,kj->ik", x, x),
    "cholesky": lambda x: linalg.cholesky(positive_definite(x)),
    "upper cholesky": lambda x: linalg.cholesky(positive_definite(x), lower=False),
    "lower solve": lambda x: linalg.solve_triangular(pt.tril(x) + 5 * np.eye(3), x, lower=True),
    "upper solve": lambda x: linalg.solve_triangular(pt.triu(x) + 5 * np.eye(3), x[0], lower=False),
    "scan": lambda x: scanned(
        lambda row, last, k: [pt.tanh(last * k + row), last.sum()],
        sequences=x,
        outputs_info=[x[0], None],
        non_sequences=x[2, 2],
    )[1],
    "scan, two back": lambda x: scanned(
        lambda before, last, k: k * before - last**2 / 9,
        outputs_info={"initial": x[0, :2], "taps": [-2, -1]},
        non_sequences=x[1, 0],
        n_steps=4,
    ),
    "scan by index": lambda x: scanned(
        lambda i, last, x: last * x[i, 2 - i], pt.arange(3), x[0, 0], x, go_backwards=True
    ),
}


@pytest.mark.parametrize("name", OF_A_MATRIX)
def test_an_operation_on_arrays(name):
    assert_is_pytensors(OF_A_MATRIX[name], uniform(-2, 2, 3, 3))


def test_solving_with_a_cholesky_factor():
    def solved(x):
        return linalg.cho_solve((linalg.cholesky(positive_definite(x)), True), x[0])

    assert_is_pytensors(solved, uniform(-2, 2, 3, 3), by_differences=True)


EDGES = {
    "NaN in a branch not taken": (lambda x: pt.where(x > 0, pt.log(x), x), [-1, 0, 2]),
    "an infinite slope there": (lambda x: pt.where(x > 0, pt.sqrt(x), 0), [-1, 0, 2]),
    "0 times an infinity": (lambda x: x * pt.log(x), [0, 1]),
    "a constant 0 times an infinity": (lambda x: np.array([0.0, 2]) * pt.log(x), [0, 1]),
    "a constant infinity times 0": (lambda x: np.array([np.inf, 1]) * x, [0, 1]),
    "a tie": (lambda x: pt.maximum(x, 1) + 2 * pt.minimum(x, 3), [1, 3]),
    "NaN in a maximum": (lambda x: pt.maximum(pt.log(x), pt.log(x[::-1])), [-1, 1]),
    "on a bound": (lambda x: pt.where((x >= 0) & (x <= 1), x**2, -np.inf), [0, 1]),
    "beyond a bound": (lambda x: pt.where((x >= 0) & (x < 1), x**2, -np.inf), [0, 1]),
    "on a clip's ends": (lambda x: pt.clip(x, 0, 1), [0, 1]),
    "a power of 0": (lambda x: x**3 + x**1.5 + x**0, [0, 2]),
    "a power of a negative": (lambda x: x**3, [-2, 2]),
    "the size of 0": (pt.abs, [0, -1]),
    "a half": (pt.round, [0.5, 1.5, -2.5]),
    "is it a number": (lambda x: pt.isnan(pt.log(x)) + 2 * pt.isinf(pt.log(x)), [-1, 0, 1]),
    "far in a logistic's tails": (lambda x: pt.log(pt.sigmoid(x)), [-800, 800]),
    "and its complement's": (lambda x: pt.log1p(-pt.sigmoid(x)), [-800, 35]),
    "a huge softplus": (lambda x: pt.log(1 + pt.exp(x)), [-50, 800]),
    "a tiny sum": (lambda x: pt.logsumexp(x), [-900, -901]),
    "far in a normal's tail": (lambda x: pt.log(pt.erfc(x)), [1, 25]),
}


@pytest.mark.parametrize("name", EDGES)
def test_an_edge_value(name):
    """Against the graph as PyTensor rewrites it, which is what PyMC runs."""
    function, point = EDGES[name]
    assert_is_pytensors(function, [point], REWRITTEN)


def test_a_normals_tail_goes_on_where_erfc_underflows():
    from scipy.special import log_ndtr

    *_, density = on_tape(lambda x: pt.log(pt.erfc(x / np.sqrt(2)) / 2), ())
    *_, far = on_tape(lambda x: pt.log(pt.erfc(x / np.sqrt(2))), ())
    assert density(np.array([5.0]))[0] == pytest.approx(log_ndtr(-5))
    value, (slope,) = far(np.array([60.0]))
    assert (value - np.log(2), slope) == pytest.approx((log_ndtr(-60), -60.01666))


@pytest.mark.parametrize("seed", range(20))
def test_a_random_formula(seed):
    """Steps are shared, folded and merged in many ways that no single operation shows."""
    generator = np.random.default_rng(seed)
    forms = [
        lambda a, b: a + b,
        lambda a, b: a - b,
        lambda a, b: a * b,
        lambda a, b: 0.3 * a - 2,
        lambda a, b: a / (1.5 + b**2),
        lambda a, b: pt.log(0.5 * pt.exp(pt.sin(a)) + pt.exp(pt.cos(b)) + 1),
        lambda a, b: pt.where(a > b[::-1] + 0.01, a, 2 * b),
        lambda a, b: a.sum() - b,
        lambda a, b: pt.concatenate([a[:2], [1.0], b[:1]]),
        lambda a, b: pt.tanh(a @ b) * a,
    ]

    def formula(x):
        made = [x, x[::-1]]
        for _ in range(12):
            first, second = generator.integers(len(made), size=2)
            made.append(forms[generator.integers(len(forms))](made[first], made[second]))
        return pt.stack(made[-4:])

    assert_is_pytensors(formula, uniform(-1, 1, 4))


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda x: pt.sort(x), "does not know the operation Sort"),
        (lambda x: pt.j0(x), "does not know the operation J0"),
        (lambda x: x[x > 0], "index depends on a parameter|Nonzero"),
        (lambda x: x[x[0].astype("int64")], "index depends on a parameter"),
        (lambda x: x + pm.Normal.dist(), "holds a random draw"),
    ],
)
def test_what_cannot_be_taped_is_named(function, cause):
    with pytest.raises(steps.CannotTape, match=cause):
        on_tape(function, (3,))


@pytest.mark.parametrize(
    "function",
    [lambda x: x[:, None] * x, lambda x: np.ones((2100, 2100)) @ x],
    ids=["steps", "terms"],
)
def test_too_much_is_refused_before_it_is_recorded(function):
    x, recording = pt.vector(shape=(2100,)), steps.Recording()
    with pytest.raises(steps.CannotTape, match="over 1,000,000 steps"):
        Recorder(recording).values_of([function(x)], {x: recording.new_inputs(2100)})
    assert len(recording.steps) == 2100
