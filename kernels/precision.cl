// `real` is float where SINGLE is set, as it must be on a device without doubles.
#if SINGLE
typedef float real;
typedef float2 real2;
typedef float4 real4;
#else
#pragma OPENCL EXTENSION cl_khr_fp64 : enable
typedef double real;
typedef double2 real2;
typedef double4 real4;
#endif
// A fused multiply-add would round differently from the other backend, and from Excel.
#pragma OPENCL FP_CONTRACT OFF
#ifndef INLINE
#define INLINE __attribute__((always_inline))
#endif

// Kahan's sum: x is the total, and y what rounding has added to it.
real2 compensated(real2 sum, real term)
{
    real corrected = term - sum.y, total = sum.x + corrected;
    return (real2)(total, (total - sum.x) - corrected);
}
