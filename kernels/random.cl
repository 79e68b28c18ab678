// Counter-based uniform draws, as pyxl_ro/compute/sampling.py defines them.
#define BELOW_ONE 0x1.fffffffffffffp-1

INLINE uints displace(uints place, uint size, uints other, uint key)
{
    uints mixed = (other ^ key) * 0x9E3779B1U;
    mixed = (mixed ^ mixed >> 15) * 0x85EBCA77U;
    mixed = (mixed ^ mixed >> 13) * 0xC2B2AE3DU;
    uints moved = place + WIDE(convert_uint)(WIDE(convert_ulong)(mixed) * (ulong)size >> 32);
    return moved >= size ? moved - size : moved;
}

INLINE uints shuffled(uints cell, uint rows, uint columns, __global const uint *keys)
{
    // There is no vector division of integers.
    uints row = WIDE(convert_uint)((TO_REALS(cell) + 0.5) * (1.0 / columns)), column = cell - row * columns;
    row = displace(row, rows, column, keys[0]);
    column = displace(column, columns, row, keys[1]);
    row = displace(row, rows, column, keys[2]);
    return row * columns + displace(column, columns, row, keys[3]);
}

uints sobol_cell(uints index, __global const uint *stream)
{
    uints point = 0;
    for (int bit = 0; SOME(index != 0U); bit++, index >>= 1) point ^= (index & 1U) * stream[DIRECTIONS_AT + bit];
    point = ((point ^ point * 0x3D20ADEAU) + stream[KEYS_AT]) * (stream[KEYS_AT + 1] | 1);
    point ^= point * 0x05526C56U;
    point ^= point * 0x53A22864U;
    point = (point & 0x55555555U) << 1 | (point >> 1 & 0x55555555U);
    point = (point & 0x33333333U) << 2 | (point >> 2 & 0x33333333U);
    point = (point & 0x0F0F0F0FU) << 4 | (point >> 4 & 0x0F0F0F0FU);
    point = (point & 0x00FF00FFU) << 8 | (point >> 8 & 0x00FF00FFU);
    return point << 16 | point >> 16;
}

// `draws` is (sampling, iterations, grid rows, grid columns, key, key).
INLINE reals uniform_draw(uints iteration, __global const uint *stream, __global const uint *draws)
{
    // Philox's first two words, as 52 bits in the middle of their interval in (0, 1).
    const Words words = philox(iteration, 0, stream[0], stream[1], draws[4], draws[5]);
    const ulongs bits = WIDE(convert_ulong)(words.a) << 20 | WIDE(convert_ulong)(words.b >> 12) | 1023UL << 52;
    reals fraction = WIDE(as_double)(bits) - BELOW_ONE;
    if (draws[0] == LATIN_HYPERCUBE) {
        uints cell = shuffled(iteration, draws[2], draws[3], stream + KEYS_AT);
        while (SOME(cell >= draws[1])) cell = cell >= draws[1] ? shuffled(cell, draws[2], draws[3], stream + KEYS_AT) : cell;
        fraction = (TO_REALS(cell) + fraction) / (double)draws[1];
    } else if (draws[0] == SOBOL) {
        fraction = (TO_REALS(sobol_cell(iteration, stream)) + fraction) * 0x1p-32;
    }
    return fraction < BELOW_ONE ? fraction : BELOW_ONE;
}
