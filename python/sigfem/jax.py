"""Expected signatures inside JAX, which is imported only when it is asked for."""
import importlib
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .differentiable import Differentiable
from .domains import DomainLike
from .questions import Arguments

if TYPE_CHECKING:
    from typing_extensions import Unpack


def function(domain: DomainLike, **arguments: "Unpack[Arguments]"
             ) -> Callable[[Mapping[str, Any]], Any]:
    """The values of `sigfem.solve`, as a function of a dict of constants and arrays.

    An array has a row for each vertex or for each cell. The function works under `jit`, `vmap`,
    `grad` and `jacrev`, and returns the type of its inputs. The solver runs on the CPU, in double
    precision, and keeps its meshes from call to call.
    """
    jax = importlib.import_module("jax")
    model = Differentiable(domain, arguments)

    def on_host(work: Callable[..., Any], kinds: Callable[[], Any], *arrays: Any) -> Any:
        # Outside a trace, a refusal reaches the caller as it is.
        if not any(isinstance(one, jax.core.Tracer) for one in arrays):
            return jax.tree_util.tree_map(jax.numpy.asarray, work(*arrays))
        return jax.pure_callback(work, kinds(), *arrays, vmap_method="sequential")

    def forward(names: tuple[str, ...], *inputs: Any) -> Any:
        dtype = jax.numpy.result_type(float, *inputs)
        shapes = tuple(one.shape for one in inputs)
        return on_host(lambda *own: model.values(names, own).astype(dtype),
                       lambda: jax.ShapeDtypeStruct(model.shape(names, shapes), dtype), *inputs)

    def backward(names: tuple[str, ...], inputs: tuple[Any, ...], weights: Any) -> Any:
        kinds = tuple(jax.ShapeDtypeStruct(one.shape, one.dtype) for one in inputs)

        def work(weights: Any, *own: Any) -> tuple[Any, ...]:
            slopes = model.gradient(names, own, weights)
            return tuple(np.asarray(one, kind.dtype) for one, kind in zip(slopes, kinds))

        return on_host(work, lambda: kinds, weights, *inputs)

    solve = jax.custom_vjp(forward, nondiff_argnums=(0,))
    solve.defvjp(lambda names, *inputs: (forward(names, *inputs), inputs), backward)

    def values(inputs: Mapping[str, Any]) -> Any:
        arrays = map(jax.numpy.asarray, inputs.values())
        return solve(tuple(inputs), *(one.astype(jax.numpy.result_type(float, one))
                                      for one in arrays))

    return values
