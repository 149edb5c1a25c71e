"""Kernels: plain Python functions that Numba compiles for the CPU at hand.

    class Job(Struct):
        values: Buffer[Float32]
        gain: float

    @kernel                                   # called by other kernels, and inlined there
    def soften(x: Floats) -> Floats:
        return select(x > 1.0, sqrt(x), x)

    @entry                                    # called from Python, without the GIL
    def amplify(job: Job, count: int) -> None:
        for start in range(0, count, LANES):
            store(job.values, start, soften(load(job.values, start) * job.gain))

    amplify(Job(values=array, gain=2.0), len(array))

- lanes.py has the SIMD types, memory.py `Buffer`, structs.py `Struct`, and steps.py `Step`.
- Scalars are `int` (64 bits), `float` (64 bits) and `bool`, whatever their size in memory.
- Kernels take positional arguments. They may use tuples, NamedTuples, module constants, `range`,
  and other kernels, also as arguments. They do not allocate, raise or check bounds;
  NUMBA_BOUNDSCHECK=1 turns a bad index into an IndexError.
- An entry is compiled for its annotations: structs, buffers, ints and floats in, None or an int
  out. A kernel is compiled for the types that it is called with.
- Arithmetic is never reordered or fused, so every CPU gives the same bits.
- Numba is imported only to compile. Cached machine code is loaded without it.
"""

from rastercli.jit.kernel import entry, every_entry, kernel, link_cached, prepare
from rastercli.jit.lanes import (
    EVERY_LANE,
    LANES,
    Doubles,
    Floats,
    Ints,
    Longs,
    Mask,
    Vec3,
    all_of,
    any_of,
    bits_of,
    count_bits,
    float_bits,
    floor,
    from_float_bits,
    in_doubles,
    in_floats,
    lane_numbers,
    lanes_in,
    least,
    lowest_bit,
    mask_of,
    maximum,
    minimum,
    permute,
    rint,
    select,
    sqrt,
    ticks,
)
from rastercli.jit.memory import (
    Buffer,
    Float32,
    Inline,
    Int32,
    Triple,
    Uint8,
    Uint16,
    aligned_empty,
    fetch_add,
    gather_fours,
    gather_pairs,
    gather_quads,
    gather_triples,
    load,
    load_pairs,
    prefetch,
    store,
    store_square,
)
from rastercli.jit.steps import Step, run_steps, step
from rastercli.jit.structs import Struct
