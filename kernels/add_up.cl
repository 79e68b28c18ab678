// Adds each candidate's partial sums, so that only one number for each leaves the device.
__kernel void add_up(__global real *totals, __global const real *sums, uint candidates, uint chunks)
{
    const size_t candidate = get_global_id(0);
    if (candidate >= candidates) return;
    real2 sum = 0;
    for (uint chunk = 0; chunk < chunks; chunk++) sum = compensated(sum, sums[chunk * candidates + candidate]);
    totals[candidate] = sum.x;
}
