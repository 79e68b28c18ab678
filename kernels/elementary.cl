// exp, log, sine and cosine. A GPU's own are quick; a processor's driver works out a vector's lanes one by one, so
// there they are the polynomials of pyxl_ro/compute/cpu/vector_math.py.
#if WIDTH == 1 || SINGLE
#define quick_exp exp
#define quick_log log
#define quick_log1p log1p

void cos_sin_pi(reals x, reals *cosine, reals *sine)
{
    *cosine = cospi(x);
    *sine = sinpi(x);
}
#else
#define LN2_HIGH 6.93147180369123816490e-01
#define LN2_LOW 1.90821492927058770002e-10
#define quick_log1p(x) quick_log(1 + (x))

INLINE reals horner(reals x, __constant double *coefficients, int count)
{
    #pragma OPENCL FP_CONTRACT ON
    reals total = coefficients[0];
    #pragma unroll
    for (int k = 1; k < count; k++) total = total * x + coefficients[k];
    return total;
}

__constant double exp_series[] = {EXP_SERIES}, atanh_series[] = {ATANH_SERIES};
__constant double sine_series[] = {SINE_SERIES}, cosine_series[] = {COSINE_SERIES};
#define SERIES(x, name) horner(x, name, sizeof name / sizeof *name)

INLINE reals quick_exp(reals x)
{
    const reals clipped = x > 710.0 ? 710.0 : x < -746.0 ? -746.0 : x;
    // Adding 1.5 * 2^52 rounds to a whole number, and leaves it in the low bits.
    const reals twos = (clipped * 1.4426950408889634 + 0x1.8p52) - 0x1.8p52, some = (0.5 * twos + 0x1.8p52) - 0x1.8p52;
    const reals rest = clipped - twos * LN2_HIGH - twos * LN2_LOW;
    const reals first = as_double8(as_long8(some + (0x1p52 + 1023)) << 52);
    const reals second = as_double8(as_long8(twos - some + (0x1p52 + 1023)) << 52);
    return (1.0 + (rest + rest * rest * SERIES(rest, exp_series))) * first * second;
}

INLINE reals quick_log(reals x)
{
    const long8 bits = as_long8(x < 1e-300 ? x * 0x1p64 : x);
    const long8 biased = (bits + ((1023L << 52) - 0x3FE6A09E667F3BCDL)) >> 52 & 0x7FFL;
    const reals excess = as_double8(bits - ((biased - 1023L) << 52)) - 1.0;
    const reals twos = as_double8(biased | 0x433L << 52) - (x < 1e-300 ? 0x1p52 + 1087 : 0x1p52 + 1023);
    const reals ratio = excess / (2.0 + excess), half_square = 0.5 * excess * excess;
    const reals series = ratio * ratio * SERIES(ratio * ratio, atanh_series);
    const reals result = twos * LN2_HIGH + (excess - (half_square - (ratio * (half_square + series) + twos * LN2_LOW)));
    return x > 0.0 ? result : (double)NAN;
}

INLINE void cos_sin_pi(reals x, reals *cosine, reals *sine)
{
    const reals half_sine = x * SERIES(x * x, sine_series), half_cosine = SERIES(x * x, cosine_series);
    *cosine = half_cosine * half_cosine - half_sine * half_sine;
    *sine = 2.0 * half_sine * half_cosine;
}
#endif
