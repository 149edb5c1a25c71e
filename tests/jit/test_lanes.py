from collections.abc import Callable
from typing import Annotated, NamedTuple

import numpy as np
import pytest

from rastercli.jit import (
    Buffer,
    Doubles,
    Float32,
    Floats,
    Inline,
    Int32,
    Ints,
    Struct,
    Triple,
    Uint8,
    Vec3,
    all_of,
    any_of,
    bits_of,
    count_bits,
    entry,
    fetch_add,
    floor,
    gather_fours,
    gather_pairs,
    gather_quads,
    gather_triples,
    kernel,
    lane_numbers,
    lanes_in,
    load,
    load_pairs,
    lowest_bit,
    mask_of,
    maximum,
    minimum,
    permute,
    rint,
    select,
    sqrt,
    store,
)


class Pair(NamedTuple):
    low: Floats
    high: Floats


@kernel
def ordered(a, b):
    return Pair(minimum(a, b), maximum(a, b))


@kernel
def apply(function, a, b):
    return function(a, b)


@entry
def arithmetic(given: Buffer[Floats], out: Buffer[Floats]) -> None:
    a, b = given[0], given[1]
    out[0] = a * 0.1 + b / 3 - 1.5
    out[1] = sqrt(abs(a)) + floor(b) - rint(-a)
    out[2] = select((a < b) & ~(a > 0.0), a, 7.0)
    out[3] = apply(ordered, a, b).high
    out[4] = Floats(Doubles(a) * 0.1 + Doubles(b))
    out[5] = Floats((Ints(a) >> 1) ^ lane_numbers())
    out[6] = permute(a, 15 - lane_numbers())
    out[7] = (Vec3(a, b, 1.0) * b + 2.0).y
    out[8] = minimum(a / 0.0 * 0.0, 4.0)


def test_arithmetic_has_the_bits_of_numpy_in_float32():
    a, b = given = np.random.default_rng(1).normal(0, 9, (2, 16)).astype(np.float32)
    out = np.empty((9, 16), np.float32)
    arithmetic(given, out)
    expected = [
        a * 0.1 + b / 3 - 1.5,
        np.sqrt(abs(a)) + np.floor(b) - np.rint(-a),
        np.where((a < b) & (a <= 0), a, 7),
        np.maximum(a, b),
        np.float32(np.float64(a) * 0.1 + b),
        (a.astype(np.int32) >> 1) ^ np.arange(16),
        a[::-1],
        b * b + 2,
        np.full(16, 4),
    ]
    np.testing.assert_array_equal(out, expected)


@entry
def mask_facts(bits: int, out: Buffer[int]) -> int:
    mask = mask_of(bits)
    out[0], out[1], out[2] = any_of(mask), all_of(mask), lowest_bit(bits)
    out[3] = fetch_add(out, 4, count_bits(bits))
    return bits_of(~mask)


@pytest.mark.parametrize(
    ("bits", "facts"),
    [(0, [0, 0, 64, 5, 5]), (0b10100, [1, 0, 2, 5, 7]), (0xFFFF, [1, 1, 0, 5, 21])],
)
def test_masks(bits, facts):
    out = np.full(5, 5)
    assert mask_facts(bits, out) == bits ^ 0xFFFF
    assert out.tolist() == facts


@entry
def reads(words: Buffer[Int32], octets: Buffer[Uint8], out: Buffer[Ints]) -> None:
    out[0], out[1] = load_pairs(words, 3)
    out[2], out[3] = gather_pairs(words, lane_numbers() * 3)
    out[4], out[5] = octets[lane_numbers() * 2], load(octets, 1)
    store(octets, 32, lane_numbers() + len(words))


def test_loads_gathers_and_stores():
    words, octets = np.arange(64, dtype=np.int32) - 9, np.arange(200, 248, dtype=np.uint8)
    out = np.empty((6, 16), np.int32)
    reads(words, octets, out)
    rows = words[3:35:2], words[4:36:2], words[:48:3], words[1:49:3], octets[:32:2], octets[1:17]
    np.testing.assert_array_equal(out, rows)
    assert octets[32:].tolist() == list(range(64, 80))


@entry
def rearrange(words: Buffer[Int32], bits: int, out: Buffer[Ints]) -> None:
    out[0] = lanes_in(mask_of(bits))
    out[1] = permute(load(words, 16), load(words, 0))
    out[2], out[3] = gather_pairs(words, words)
    out[4], out[5], out[6], out[7] = gather_fours(words, load(words, 0))


@pytest.mark.parametrize("bits", [0, 1, 0x8000, 0b0110_1001_1000_0110, 0xFFFF])
def test_lanes_are_picked_by_number(bits):
    random = np.random.default_rng(bits)
    numbers = random.integers(0, 16, 16)
    words = np.int32([*numbers, *random.integers(-(2**31), 2**31, 16)])
    rearrange(words, bits, out := np.empty((8, 16), np.int32))
    set_lanes = [lane for lane in range(16) if bits >> lane & 1]
    assert out[0].tolist() == set_lanes + [0] * (16 - len(set_lanes))
    np.testing.assert_array_equal(out[1:], [words[numbers + n] for n in (16, 0, 1, 0, 1, 2, 3)])


class Item(Struct):
    on: bool
    weight: Float32
    tint: Triple


class Basket(Struct):
    total: Vec3
    items: Buffer[Item]
    extra: Item | None
    finish: "Callable[[Basket], None] | None"
    counts: Annotated[Buffer[Int32], 2]


@entry
def double_total(basket: Basket) -> None:
    basket.total = basket.total * 2.0


@entry
def add_up(basket: Basket) -> None:
    for index in range(len(basket.items)):
        item = basket.items[index]
        if item.on:
            basket.total += item.tint * item.weight
            basket.counts[1] += 1
    if basket.extra is not None:
        basket.total += basket.extra.tint
    if basket.finish is not None:
        basket.finish(basket)


def test_structs_hold_tables_pointers_and_entries():
    items = [Item(on=True, weight=0.5, tint=(2, 4, 6)), Item(weight=9, tint=(1, 1, 1))]
    plain = Basket(items=items, counts=[3, 4])
    full = Basket(items=items, extra=Item(tint=(1, 0, 0)), finish=double_total)
    add_up(plain)
    add_up(full)
    assert plain.total[:, 5].tolist() == [1, 2, 3]
    assert plain.counts.tolist() == [3, 5]
    assert full.total[:, 15].tolist() == [4, 4, 6]


def test_a_wrong_array_or_struct_never_reaches_a_kernel():
    with pytest.raises(TypeError, match="float32"):
        arithmetic(np.zeros((2, 16)), np.zeros((9, 16), np.float32))
    with pytest.raises(TypeError, match="contiguous"):
        mask_facts(0, np.zeros(10, np.int64)[::2])
    with pytest.raises(TypeError, match="Basket"):
        add_up(Item())


class Rows(Struct):
    numbers: Ints
    columns: Annotated[Buffer[Floats], 7]


class Table(Struct):
    values: Buffer[Float32]
    rows: Inline[Rows]


@entry
def gather_both(table: Table) -> None:
    out, values, numbers = table.rows.columns, table.values, table.rows.numbers
    out[0], out[1], out[2] = gather_triples(values, numbers)
    out[3], out[4], out[5], out[6] = gather_quads(values, numbers)


def test_rows_are_gathered_as_columns_into_an_inline_struct():
    random = np.random.default_rng(1)
    values, numbers = random.random(240, np.float32), random.integers(0, 60, 16)
    gather_both(table := Table(values=values, rows=Rows(numbers=numbers)))
    expected = np.hstack([values.reshape(-1, width)[numbers] for width in (3, 4)])
    assert np.array_equal(table.rows.columns.T, expected)
