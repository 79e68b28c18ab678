// What each curve gains at the paths' first crossings (Crossings, in pyxl_ro/compute/backend.py).
// A work item sums one curve over every `chunks`-th path. Neighbours take the same path, so they read the same points.
__kernel void fitness(__global real *sums, __global const real *curves, __global const int *starts,
                      __global const int *dates, __global const real *levels, __global const real *gains,
                      uint curve_count, uint chunks, uint paths)
{
    const size_t item = get_global_id(0), curve = item % curve_count;
    if (item >= curve_count * chunks) return;
    real2 sum = 0;
    for (size_t path = item / curve_count; path < paths; path += chunks) {
        for (int point = starts[path]; point < starts[path + 1]; point++) {
            if (levels[point] >= curves[dates[point] * curve_count + curve]) {
                sum = compensated(sum, gains[point]);
                break;
            }
        }
    }
    sums[item] = sum.x;
}
