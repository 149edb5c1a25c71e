"""Programs of steps: lists of entries, put together in Python and called through pointers.

So a feature that a scene does not use is neither run nor compiled, and no combination of features
needs a compile of its own.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

from rastercli.jit.kernel import kernel
from rastercli.jit.memory import Buffer
from rastercli.jit.structs import Struct


class Step(Struct):
    """An entry and its settings. One that needs no settings may leave out its second parameter."""

    run: Callable[[Struct, Struct], None]
    settings: Struct


def step(run: Any, settings: Struct | None = None, label: str = "", source: Any = None) -> Step:
    """`label` names it in reports, and `source` is what it was made from. Kernels see neither."""
    if settings is None and source is None:
        return _bare_step(run, label)
    return _new_step(run, settings, label, source)


@cache
def _bare_step(run: Any, label: str) -> Step:
    return _new_step(run, None, label, None)


def _new_step(run: Any, settings: Struct | None, label: str, source: Any) -> Step:
    wanted = [parameter.detail for parameter in run.parameters[1:]]
    if wanted != ([] if settings is None else [type(settings)]):
        raise TypeError(f"{run.name} takes the settings {wanted}")
    made = Step(run=run, settings=settings)
    vars(made).update(label=label, source=source)
    return made


@kernel
def run_steps(steps: Buffer[Step], state: Struct) -> None:
    for index in range(len(steps)):
        steps[index].run(state, steps[index].settings)
