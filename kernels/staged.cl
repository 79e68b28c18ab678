// What each set of six curves is worth (Stages, in pyxl_ro/compute/backend.py).
// A work item sums one candidate over every `chunks`-th path. Neighbours take the same path, so they read the same data.
__kernel void staged(__global real *sums, __global const real *all_curves, __global const real *all_floors,
                     __global const real *weights, __global const real *costs, __global const real *tariffs,
                     __global const real *peaks, __global const real *wholes, __global const real *halves,
                     __global const real *series, __global const real *funds, uint candidates, uint chunks, uint dates,
                     uint length, uint terms, uint stride, uint has_fund, uint paths)
{
    const size_t item = get_global_id(0), candidate = item % candidates;
    if (item >= candidates * chunks) return;
    const uint blocks = (dates + STAGE_BLOCK - 1) / STAGE_BLOCK;
    __global const real *curves = all_curves + candidate * 6 * dates, *floors = all_floors + candidate * 4 * blocks;
    real2 sum = 0;
    for (size_t path = item / candidates; path < paths; path += chunks) {
        __global const real *fund = funds + (has_fund ? path * (dates + 1) : 0);
        real worth = 0, units = 0;
        uint state = has_fund ? 0 : 2, begun = 0;
        for (uint date = 0; date < dates; date++) {
            const uint block = date / STAGE_BLOCK;
            if (date % STAGE_BLOCK == 0 && peaks[path * blocks + block] < floors[state * blocks + block]) {
                date += STAGE_BLOCK - 1;
                continue;
            }
            const real tariff = tariffs[path * dates + date];
            const bool whole = tariff >= curves[date];
            if (whole || (!(state & 1) && tariff >= curves[2 * dates + date] && tariff < curves[dates + date])) {
                if (units != 0) worth += units * fund[date];
                units = 0;
                if (!(state & 1)) {
                    worth += (whole ? wholes : halves)[path * dates + date];
                } else {
                    __global const real *a = weights + (size_t)(date * (date - 1) / 2 + begun) * terms;
                    __global const real *b = series + path * length + date * stride;
                    real4 parts = 0;
                    uint k = 0;
                    for (; k + 4 <= terms; k += 4) parts += vload4(0, a + k) * vload4(0, b + k);
                    for (; k < terms; k++) parts.x += a[k] * b[k];
                    worth += parts.x + parts.y + parts.z + parts.w - costs[2 * dates + date];
                }
                if (whole) break;
                state |= 1;
                begun = date;
            } else if (state < 2 && tariff >= curves[4 * dates + date] && tariff < curves[3 * dates + date]
                       && fund[date] >= curves[5 * dates + date]) {
                worth -= costs[state * dates + date];
                units = costs[state * dates + date] / fund[date];
                state |= 2;
            }
        }
        sum = compensated(sum, units != 0 ? worth + units * fund[dates] : worth);
    }
    sums[item] = sum.x;
}
