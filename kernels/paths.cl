// Price paths, in `real` precision: a work item takes WIDTH paths and their mirror images.
// pyxl_ro/compute/path_steps.py is the twin, and PathSpec in backend.py describes the arrays.

// Returns the move in the log price, apart from its drift.
INLINE reals heston_step(__global const real *row, reals *state, reals z, reals u, reals zv)
{
    const real kappa = row[KAPPA], theta = row[THETA], xi = row[XI], rho = row[RHO], dt = row[DT];
    const reals variance = *state;
    if (row[DYNAMICS] != QUADRATIC_EXPONENTIAL) {
        const reals used = fmax(variance, (reals)0), root = sqrt(used * dt);
        const reals later = variance + kappa * (theta - (row[DYNAMICS] == FULL_TRUNCATION ? used : variance)) * dt + xi * root * zv;
        *state = row[DYNAMICS] == REFLECTION ? fabs(later) : later;
        return root * (rho * zv + sqrt(1 - rho * rho) * z) - used * dt / 2;
    }
    const real gone = row[GONE], share = dt * (1 - rho * rho) / 2, weight = dt * (kappa * rho / xi - 0.5f) / 2 + rho / xi;
    const real tilt = weight + share / 2;
    const reals mean = variance + (theta - variance) * gone;
    const reals inverse = 2 * mean * mean / (xi * xi * gone / kappa * (variance * (1 - gone) + theta * gone / 2));  // 2 / psi
    const reals square = inverse - 1 + sqrt(inverse) * sqrt(inverse - 1), scale = mean / (1 + square), root = sqrt(square) + zv;
    reals later = scale * root * root;
    reals correction = tilt * square * scale / (1 - 2 * tilt * scale) - quick_log1p(-2 * tilt * scale) / 2;
    if (SOME(inverse < (real)2 / 1.5f)) {
        const reals alive = 2 * inverse / (2 + inverse);
        later = inverse < (real)2 / 1.5f ? fmax(quick_log(alive / (1 - u)), (reals)0) * mean / alive : later;
        correction = inverse < (real)2 / 1.5f ? quick_log1p(alive * tilt * mean / (alive - tilt * mean)) : correction;
    }
    *state = later;
    return weight * later - correction - share * variance / 2 + sqrt(share * (variance + later)) * z;
}

reals jump_count(real rate, reals u)
{
    reals counts = 0;
    real mass = exp(-rate), total = mass;
    for (real count = 1; SOME(total < u) && mass > 1e-12f; count += 1) {
        counts = total < u ? count : counts;
        mass *= rate / count;
        total += mass;
    }
    return counts;
}

INLINE reals uniform(uints word)
{
#if SINGLE
    return (TO_REALS(word >> 9) + 0.5f) * 0x1p-23f;
#else
    return (TO_REALS(word) + 0.5) * 0x1p-32;
#endif
}

// Box and Muller's transform gives the normals of two steps.
INLINE void two_normals(uints first, uints second, reals *normals)
{
    const reals radius = sqrt(-2 * quick_log(uniform(first)));
    cos_sin_pi(2 * uniform(second) - 1, normals, normals + 1);
    normals[0] *= radius;
    normals[1] *= radius;
}

__kernel void paths(__global real *out, __global const real *rows, __global const real *factor,
                    __global const real *season, __global const real *anchors, uint dates, uint substeps, uint segments,
                    uint keep_variance, uint first_pair, uint pairs, uint key0, uint key1)
{
    const uint pair = get_global_id(0) * WIDTH, steps = dates * substeps;
    if (pair >= pairs) return;
    const uints numbers = first_pair + pair + LANE_NUMBERS;
    // `lost` is what rounding took from the state (Kahan), which matters over many steps in single precision.
    reals state[PROCESSES][2], lost[PROCESSES][2], variance[PROCESSES][2], drawn[PROCESSES][4], remaining = 0;
    for (uint p = 0; p < PROCESSES; p++) {
        state[p][0] = state[p][1] = rows[p * ROW_LENGTH + START];
        variance[p][0] = variance[p][1] = rows[p * ROW_LENGTH + V0];
        lost[p][0] = lost[p][1] = 0;
    }
    for (uint step = 0, date = 0, segment = 0, segment_end = 0; step < steps; step++) {
        const uint phase = step % 4;
        for (uint p = 0; p < PROCESSES && !phase; p++) {
            const Words words = philox(numbers, step / 4, p, 0, key0, key1);
            two_normals(words.a, words.b, drawn[p]);
            two_normals(words.c, words.d, drawn[p] + 2);
        }
        if (segments) {
            if (step == segment_end) {
                remaining = LOAD(anchors + segment * (size_t)pairs + pair);
                segment_end = ++segment * steps / segments;
            }
            const real left = segment_end - step;
            drawn[0][phase] = remaining / left + sqrt((left - 1) / left) * drawn[0][phase];
            remaining -= drawn[0][phase];
        }
        const bool observed = step + 1 == (date + 1) * substeps;
        for (uint p = 0; p < PROCESSES; p++) {
            __global const real *row = rows + p * ROW_LENGTH;
            const bool jumps = row[RATE] > 0 || row[RATE2] > 0, heston = row[DYNAMICS] >= QUADRATIC_EXPONENTIAL;
            reals z = 0, zv = 0, u[4] = {0, 0, 0, 0};
            for (uint q = 0; q <= p; q++) z += factor[p * PROCESSES + q] * drawn[q][phase];
            if (jumps || heston) {
                const Words words = philox(numbers, step, p, 1, key0, key1);
                u[0] = uniform(words.a), u[1] = uniform(words.b), u[2] = uniform(words.c), u[3] = uniform(words.d);
                if (heston) zv = normal_inverse(u[0]);
            }
            for (uint side = 0; side < 2; side++, z = -z, zv = -zv) {
                reals move = heston ? heston_step(row, &variance[p][side], z, side ? 1 - u[0] : u[0], zv) : row[SHOCK] * z;
                move += (row[KEEP] - 1) * state[p][side] + row[SHIFT] - lost[p][side];
                reals now = state[p][side] + move;
                lost[p][side] = (now - state[p][side]) - move;
                if (jumps) {
                    const reals count = jump_count(row[RATE], side ? 1 - u[1] : u[1]);
                    const reals others = jump_count(row[RATE2], side ? 1 - u[2] : u[2]);
                    if (SOME(count + others > 0)) {
                        const reals size = normal_inverse(side ? 1 - u[3] : u[3]);
                        const reals jump = count * row[MEAN] + others * row[MEAN2] + sqrt(count) * row[SD] * size;
                        const reals after = row[ADDITIVE] != 0 ? quick_log(fmax(quick_exp(now) + jump, (reals)1e-30f)) : now + jump;
                        now = count + others > 0 ? after : now;
                    }
                }
                state[p][side] = now;
                if (!observed) continue;
                const reals price = season[p * dates + date] * (row[DYNAMICS] == LEVEL ? now : quick_exp(now));
                __global real *place = out + ((size_t)date * 2 + side) * pairs + pair;
                const size_t plane = (size_t)dates * 2 * pairs;
                const reals floored = price < row[LOWEST] ? row[LOWEST] : price;
                store_some(floored > row[HIGHEST] ? row[HIGHEST] : floored, place + p * plane, pairs - pair);
                if (keep_variance && p == 0) store_some(variance[0][side], place + PROCESSES * plane, pairs - pair);
            }
        }
        date += observed;
    }
}
