"""Expected signatures inside PyTorch, which is imported only when it is asked for."""
import importlib
from collections.abc import Callable, Mapping
from functools import cache, reduce
from typing import TYPE_CHECKING, Any

from .differentiable import Differentiable
from .domains import DomainLike
from .questions import Arguments

if TYPE_CHECKING:
    from typing_extensions import Unpack

# From some tensors to others.
Work = Callable[..., tuple[Any, ...]]


@cache
def _operation() -> Any:
    """apply(work, pull_back, *tensors). The second takes the weights of the results, and then the
    tensors. It is such an operation too, so that PyTorch's transforms can see through it."""
    torch = importlib.import_module("torch")

    def forward(work: Work, pull_back: Work | None, *tensors: Any) -> tuple[Any, ...]:
        return work(*tensors)

    def setup_context(context: Any, inputs: tuple[Any, ...], output: Any) -> None:
        context.pull_back = inputs[1]
        context.save_for_backward(*inputs[2:])

    def forward_with_context(context: Any, *inputs: Any) -> tuple[Any, ...]:
        setup_context(context, inputs, None)
        return forward(*inputs)

    def backward(context: Any, *weights: Any) -> tuple[Any, ...]:
        if context.pull_back is None:
            raise RuntimeError("sigfem has first derivatives only")
        return None, None, *operation.apply(context.pull_back, None, *weights,
                                            *context.saved_tensors)

    def vmap(info: Any, axes: tuple[int | None, ...], *inputs: Any) -> tuple[Any, Any]:
        results = [operation.apply(*(one if axis is None else one.select(axis, k)
                                     for one, axis in zip(inputs, axes)))
                   for k in range(info.batch_size)]
        return tuple(map(torch.stack, zip(*results))), (0,) * len(results[0])

    members: dict[str, Callable[..., Any]] = (
        {"forward": forward, "setup_context": setup_context, "vmap": vmap}
        if hasattr(torch.autograd.Function, "setup_context")  # from PyTorch 2
        else {"forward": forward_with_context})
    members["backward"] = backward
    operation: Any = type("ExpectedSignature", (torch.autograd.Function,),
                          {name: staticmethod(member) for name, member in members.items()})
    return operation


def function(domain: DomainLike, **arguments: "Unpack[Arguments]"
             ) -> Callable[[Mapping[str, Any]], Any]:
    """The values of `sigfem.solve`, as a function of a dict of constants and arrays.

    An array has a row for each vertex or for each cell. The function works with `backward`, under
    `jit.trace` and, from PyTorch 2, under `func.vmap` and `func.grad`. It returns the type of its
    tensors. The solver runs on the CPU, in double precision, and keeps its meshes between calls.
    """
    torch = importlib.import_module("torch")
    model = Differentiable(domain, arguments)

    def arrays_of(tensors: tuple[Any, ...]) -> list[Any]:
        return [one.detach().to("cpu", torch.float64).numpy() for one in tensors]

    @cache  # A trace is checked by a second call, in which it must meet the same functions.
    def both_ways(names: tuple[str, ...], dtype: Any, device: Any) -> tuple[Work, Work]:
        def work(*tensors: Any) -> tuple[Any, ...]:
            return torch.as_tensor(model.values(names, arrays_of(tensors)), dtype=dtype,
                                   device=device),

        def pull_back(*tensors: Any) -> tuple[Any, ...]:
            weights, *arrays = arrays_of(tensors)
            gradient = model.gradient(names, arrays, weights)
            return tuple(torch.as_tensor(slopes, dtype=one.dtype, device=one.device)
                         for slopes, one in zip(gradient, tensors[1:]))

        return work, pull_back

    def values(inputs: Mapping[str, Any]) -> Any:
        given = [one for one in inputs.values() if torch.is_tensor(one) and one.is_floating_point()]
        dtype = reduce(torch.promote_types, [one.dtype for one in given] or [torch.float64])
        tensors = [one if any(one is other for other in given)
                   else torch.as_tensor(one, dtype=torch.float64) for one in inputs.values()]
        steps = both_ways(tuple(inputs), dtype, given[0].device if given else None)
        return _operation().apply(*steps, *tensors)[0]

    return values
