"""Blending through glass that tints, bends or blurs what lies behind it.

Layers are peeled as ever, and each sample keeps its ray: what is let through in each colour, how
far it has been moved on the screen, and how wide it has grown. A straight, sharp ray ends on the
solid surface under it. Any other ends in a picture of the solid surfaces that was drawn before.
"""

from rastercli.jit import (
    LANES,
    Buffer,
    Float32,
    Floats,
    Ints,
    Struct,
    Triple,
    Vec3,
    any_of,
    entry,
    gather_quads,
    kernel,
    load,
    lowest_bit,
    maximum,
    minimum,
    permute,
    select,
    sqrt,
    store,
)
from rastercli.jit.lanemath import TINY, clamp, dot, exp2, lerp, log2, smallest
from rastercli.pipeline.rasterize.edges import grid_column, grid_row
from rastercli.pipeline.state.fragments import NOTHING, Fragments
from rastercli.pipeline.state.groups import Group
from rastercli.pipeline.state.tile import (
    Tile,
    block_left,
    block_top,
    read_colors,
    slot_count,
    write_colors,
)
from rastercli.pipeline.state.viewport import TILE_BLOCKS, Viewport

# As in the Khronos viewer, each tenth of roughness doubles the blur, up to the whole image.
_DOUBLINGS = 10.0
_SHARP = 0.5  # pixels of blur that do not show


class Behind(Struct):
    """The solid surfaces, at half the size each level. Lane n of the first three is of level n."""

    starts: Ints
    widths: Ints
    heights: Ints
    texels: Buffer[Float32]  # rows of red, green, blue and alpha, multiplied by alpha
    last_level: int
    scale_x: float  # from the image's pixels to those of level 0
    scale_y: float
    background: Triple  # what a colour filter is seen against, where the picture has nothing


@entry
def start_rays(tile: Tile) -> None:
    """Straight and sharp, and letting all through."""
    for slot in range(slot_count(tile)):
        rays = tile.peeling.rays[slot]
        for share in (rays.red, rays.green, rays.blue):
            store(share, 0, Floats(1.0))
        for measure in (rays.right, rays.down, rays.blur_squared):
            store(measure, 0, Floats(0.0))


@kernel
def _on_screen(viewport: Viewport, from_eye: Vec3) -> tuple[Floats, Floats]:
    """In pixels from where the view axis meets it."""
    if viewport.perspective:
        from_eye = from_eye / maximum(dot(from_eye, viewport.forward), viewport.near)
    right, down = viewport.right, viewport.down
    return dot(from_eye, right) / dot(right, right), dot(from_eye, down) / dot(down, down)


@kernel
def _deflection(f: Fragments) -> Vec3:
    """To the right and down, and the square of the blur; all in pixels."""
    viewport, passage = f.region.viewport, f.passage
    entry_x, entry_y = _on_screen(viewport, f.from_eye)
    exit_x, exit_y = _on_screen(viewport, f.from_eye + passage.inside)
    side = sqrt(1.0 * viewport.width * viewport.height)
    blur = (exp2(passage.roughness * _DOUBLINGS) - 1.0) * (side / 2.0**_DOUBLINGS)
    return Vec3(exit_x - entry_x, exit_y - entry_y, blur * blur) * passage.share


@entry
def add_through_glass(tile: Tile, f: Fragments, group: Group) -> None:
    """Add the fragments to their pixels, as far as their rays let them, and pass the rays on."""
    samples = tile.region.viewport.samples
    passing, deflection = Vec3(1.0, 1.0, 1.0) - f.alpha, Vec3(0.0, 0.0, 0.0)
    if f.shader.has_passage:
        passing, deflection = passing + f.passage.color, _deflection(f)
    color = f.color * (1.0 / samples)
    for index in range(group.count):
        block, lane = group.pixels[index] >> 4, group.pixels[index] & (LANES - 1)
        sums, coverage = tile.colors[block], f.coverage[index]
        while coverage:
            slot = block * samples + lowest_bit(coverage)
            coverage &= coverage - 1
            rays = tile.peeling.rays[slot]
            red, green, blue = rays.red[lane], rays.green[lane], rays.blue[lane]
            sums.red[lane] += color.x[index] * red
            sums.green[lane] += color.y[index] * green
            sums.blue[lane] += color.z[index] * blue
            sums.alpha[lane] += minimum(minimum(red, green), blue) / samples
            red, green = red * passing.x[index], green * passing.y[index]
            blue *= passing.z[index]
            sums.alpha[lane] -= minimum(minimum(red, green), blue) / samples
            rays.red[lane], rays.green[lane], rays.blue[lane] = red, green, blue
            tile.peeling.transmittance[slot * LANES + lane] = maximum(maximum(red, green), blue)
            rays.right[lane] += deflection.x[index]
            rays.down[lane] += deflection.y[index]
            rays.blur_squared[lane] += deflection.z[index]


@kernel
def _bilinear(behind: Behind, level: Ints, x: Floats, y: Floats) -> tuple[Vec3, Floats]:
    """Beyond the picture's edge, the edge goes on."""
    width, height = permute(behind.widths, level), permute(behind.heights, level)
    shrink = 1.0 / Floats(1 << level)
    x = clamp(x * shrink - 0.5, 0.0, Floats(width - 1))
    y = clamp(y * shrink - 0.5, 0.0, Floats(height - 1))
    color, alpha = Vec3(0.0, 0.0, 0.0), Floats(0.0)
    for corner in range(4):
        column, row = Ints(x) + (corner & 1), Ints(y) + (corner >> 1)
        weight = (1.0 - abs(x - Floats(column))) * (1.0 - abs(y - Floats(row)))
        place = minimum(row, height - 1) * width + minimum(column, width - 1)
        red, green, blue, cover = gather_quads(behind.texels, permute(behind.starts, level) + place)
        color, alpha = color + Vec3(red, green, blue) * weight, alpha + cover * weight
    return color, alpha


@kernel
def _trilinear(behind: Behind, x: Floats, y: Floats, blur: Floats) -> tuple[Vec3, Floats]:
    x, y = x * behind.scale_x, y * behind.scale_y
    level = clamp(log2(1.0 + blur * behind.scale_x), 0.0, Floats(behind.last_level))
    color, alpha = _bilinear(behind, Ints(level), x, y)
    coarser = level - Floats(Ints(level))
    if any_of(coarser > 0.0):
        wide, wide_alpha = _bilinear(behind, minimum(Ints(level) + 1, behind.last_level), x, y)
        color, alpha = lerp(color, wide, coarser), lerp(alpha, wide_alpha, coarser)
    return color, alpha


@kernel
def _end_rays(tile: Tile, behind: Behind, block: int, slot: int) -> None:
    rays = tile.peeling.rays[slot]
    through = Vec3(load(rays.red, 0), load(rays.green, 0), load(rays.blue, 0))
    right, down, blur = load(rays.right, 0), load(rays.down, 0), sqrt(load(rays.blur_squared, 0))
    is_bent = (abs(right) + abs(down) > 0.0) | (blur > _SHARP)
    # The background is added later, to all colours alike. So what a tint adds to that ends here.
    ends = is_bent | (tile.visible[slot].ids == NOTHING)
    grey = smallest(through)
    tint, grey = select(ends, through - grey, 0.0), select(is_bent, grey, 0.0)
    if not any_of(tint.x + tint.y + tint.z + grey > TINY):
        return
    x = Floats(grid_column()) + (tile.left + block_left(block) + 0.5) + right
    y = Floats(grid_row()) + (tile.top + block_top(block) + 0.5) + down
    seen, cover = _trilinear(behind, x, y, select(is_bent, blur, 0.0))
    light = seen * grey + (seen + behind.background * (1.0 - cover)) * tint
    (color, alpha), share = read_colors(tile.colors[block]), 1.0 / tile.region.viewport.samples
    write_colors(tile.colors[block], color + light * share, alpha + grey * cover * share)
    tile.visible[slot].ids = select(is_bent, NOTHING, tile.visible[slot].ids)


@entry
def look_behind(tile: Tile, behind: Behind) -> None:
    """After the last layer: end the rays that no solid surface is to be shaded for."""
    samples = tile.region.viewport.samples
    for block in range(TILE_BLOCKS):
        for slot in range(block * samples, (block + 1) * samples):
            _end_rays(tile, behind, block, slot)
