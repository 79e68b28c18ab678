// What each curve gains at the paths' first crossings (Crossings, in pyxl_ro/compute/backend.py).
// A work item sums WIDTH curves over one of `chunks` runs of paths. Neighbours take the same path, so they read the
// same points, and neighbouring curves. The curves come in whole vectors.
__kernel void fitness(__global real *sums, __global const float *curves, __global const int *starts,
                      __global const int *dates, __global const float *levels, __global const float *gains,
                      uint curve_count, uint chunks, uint paths)
{
    const size_t place = get_global_id(0) * WIDTH, curve = place % curve_count, chunk = place / curve_count;
    if (chunk >= chunks) return;
    reals sum = 0, excess = 0;
    for (size_t path = chunk * paths / chunks; path < (chunk + 1) * paths / chunks; path++) {
        // Backwards, so that the first crossing is the last to be written, and nothing branches.
        WIDE(float) gain = 0;
        for (int point = starts[path + 1] - 1; point >= starts[path]; point--)
            gain = levels[point] >= LOAD(curves + dates[point] * curve_count + curve) ? gains[point] : gain;
        const reals term = TO_REALS(gain) - excess, total = sum + term;  // Kahan's sum
        excess = (total - sum) - term;
        sum = total;
    }
    STORE(sum, sums + place);
}
