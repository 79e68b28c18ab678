// Philox4x32-10 (Salmon and others, 2011).
typedef struct {
    uints a, b, c, d;
} Words;

INLINE Words philox(uints first, uint second, uint third, uint fourth, uint k0, uint k1)
{
    // In 64 bits throughout, which is the width of a processor's vector multiplication.
    ulongs c0 = WIDE(convert_ulong)(first), c1 = second, c2 = third, c3 = fourth;
    #pragma unroll
    for (int round = 0; round < 10; round++) {
        const ulongs p0 = 0xD2511F53UL * (c0 & 0xFFFFFFFFUL), p1 = 0xCD9E8D57UL * (c2 & 0xFFFFFFFFUL);
        c0 = p1 >> 32 ^ c1 ^ (ulong)k0;
        c1 = p1;
        c2 = p0 >> 32 ^ c3 ^ (ulong)k1;
        c3 = p0;
        k0 += 0x9E3779B9U;
        k1 += 0xBB67AE85U;
    }
    Words words = {WIDE(convert_uint)(c0), WIDE(convert_uint)(c1), WIDE(convert_uint)(c2), WIDE(convert_uint)(c3)};
    return words;
}
