"""The solver inside JAX and PyTorch. Debian has PyTorch. JAX and PyTorch 2 come from conda-forge,
and are skipped where they are missing."""
import subprocess
import sys

import numpy as np
import pytest
from derivative_cases import sigfem
from harness import faceted_sphere

VERTICES, FACES = faceted_sphere(30)
MESH = sigfem.Mesh(VERTICES, FACES)
KEYWORDS = dict(diffusion="k*a", drift="b", points=["vertex 1", "vertex 8"], times=[0.2, 0.4],
                depth=2, refinements=0, tolerance=1e-9)
RANDOM = np.random.default_rng(4)
INPUTS = {"k": np.array(0.7), "a": RANDOM.uniform(1, 2, len(FACES)),
          "b": RANDOM.normal(size=VERTICES.shape)}
WEIGHTS = RANDOM.normal(size=(2, 2, 13))
RATES = np.array([0.5, 1.0, 2.0])
DECAY = dict(drift="-k*x", points=2, depth=1)


def plain(inputs):
    return sigfem.solve(MESH, constants={"k": float(inputs["k"])}, cell_data={"a": inputs["a"]},
                        point_data={"b": inputs["b"]}, **KEYWORDS).values


def check_gradient(gradient, accuracy):
    """Against central differences, in a random direction for each input."""
    for name, given in INPUTS.items():
        way = 1e-4 * np.random.default_rng(0).normal(size=given.shape)
        above, below = (plain({**INPUTS, name: given + side * way}) for side in (1, -1))
        assert (np.asarray(gradient[name]) * way).sum() == pytest.approx(
            (WEIGHTS * (above - below)).sum() / 2, rel=accuracy)


def test_neither_is_imported_with_the_package():
    script = ("import sys, sigfem; from sigfem import *; sigfem.jax.function, sigfem.torch.function"
              "; assert not {'jax', 'torch'} & {*sys.modules, *globals()}")
    subprocess.run([sys.executable, "-c", script], check=True, cwd=sigfem.__path__[0] + "/..")


@pytest.mark.parametrize("kind, accuracy", [("float64", 1e-6), ("float32", 1e-4)])
def test_jax_has_values_and_gradients(kind, accuracy):
    jax = pytest.importorskip("jax")
    jax.config.update("jax_enable_x64", kind == "float64")
    f = sigfem.jax.function(MESH, **KEYWORDS)
    inputs = {name: jax.numpy.asarray(given, kind) for name, given in INPUTS.items()}
    for values in f(inputs), jax.jit(f)(inputs):
        assert values.dtype == kind and np.allclose(values, plain(INPUTS), atol=accuracy / 100)
    slopes = jax.grad(lambda own: (WEIGHTS * f(own)).sum())
    for gradient in slopes(inputs), jax.jit(slopes)(inputs):
        assert gradient["b"].dtype == kind
        check_gradient(gradient, accuracy)


def test_jax_maps_over_a_batch_and_refuses_plainly():
    jax = pytest.importorskip("jax")
    f = sigfem.jax.function(sigfem.Space(1), **DECAY)
    mean = jax.value_and_grad(lambda k: f({"k": k})[0, 0, 1])
    for values, slopes in jax.vmap(mean)(RATES), jax.jit(jax.vmap(mean))(RATES):
        assert np.allclose(values, 2 * np.expm1(-RATES)) and np.allclose(slopes, -2 / np.exp(RATES))
    assert np.allclose(jax.jacrev(f)({"k": 1.0})["k"], [[[0, -2 / np.e]]])
    with pytest.raises(sigfem.InputError, match="7 rows, and the domain has 30 vertices and 56"):
        jax.jit(sigfem.jax.function(MESH, diffusion="a"))({"a": np.ones(7)})


@pytest.mark.parametrize("kind, accuracy", [("float64", 1e-6), ("float32", 1e-4)])
def test_torch_has_values_and_gradients(kind, accuracy):
    torch = pytest.importorskip("torch")
    inputs = {name: torch.tensor(given.astype(kind), requires_grad=True)
              for name, given in INPUTS.items()}
    values = sigfem.torch.function(MESH, **KEYWORDS)(inputs)
    assert values.dtype == getattr(torch, kind)
    assert np.allclose(values.detach(), plain(INPUTS), atol=accuracy / 100)
    (torch.tensor(WEIGHTS) * values).sum().backward()
    check_gradient({name: one.grad for name, one in inputs.items()}, accuracy)


def test_torch_traces_and_takes_plain_numbers():
    torch = pytest.importorskip("torch")
    f = sigfem.torch.function(sigfem.Space(1), **dict(DECAY, drift="-k*c*x"))
    traced = torch.jit.trace(lambda k: f({"k": k, "c": 1}), torch.tensor(1.0))
    assert traced(torch.tensor(2.0))[0, 0, 1].item() == pytest.approx(2 * np.expm1(-2))
    assert torch.autograd.gradcheck(lambda k: f({"k": k, "c": 1}),
                                    torch.tensor(0.5, dtype=torch.float64, requires_grad=True))


def test_torch_maps_over_a_batch():
    torch, func = pytest.importorskip("torch"), pytest.importorskip("torch.func")
    f = sigfem.torch.function(sigfem.Space(1), **DECAY)
    slopes = func.vmap(func.grad(lambda k: f({"k": k})[0, 0, 1]))(torch.tensor(RATES))
    assert np.allclose(slopes, -2 / np.exp(RATES))
