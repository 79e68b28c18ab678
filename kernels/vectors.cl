// Kernels are written over WIDTH lanes at once: 1 on a GPU, whose work items are its lanes, and 8 on a processor.
// A comparison gives 1 in a scalar and -1 in a vector, so its result is used only in `? :`, `&&`, `||` and SOME.
#define JOINED(a, b) a##b
#define JOIN(a, b) JOINED(a, b)
#if WIDTH == 1
#define WIDE(name) name
#define LOAD(pointer) (*(pointer))
#define STORE(value, pointer) (*(pointer) = (value))
#define SOME(test) (test)
#define LANE_NUMBERS 0U
#else
#define WIDE(name) JOIN(name, WIDTH)
#define LOAD(pointer) vload8(0, pointer)
#define STORE(value, pointer) vstore8(value, 0, pointer)
#define SOME(test) any(test)
#define LANE_NUMBERS (uint8)(0, 1, 2, 3, 4, 5, 6, 7)
#endif
typedef WIDE(uint) uints;
typedef WIDE(ulong) ulongs;
#if SINGLE
typedef WIDE(float) reals;
#define TO_REALS WIDE(convert_float)
#else
typedef WIDE(double) reals;
#define TO_REALS WIDE(convert_double)
#endif

// As many lanes as there is room for.
void store_some(reals value, __global real *target, int room)
{
    real lanes[WIDTH];
    if (room >= WIDTH) {
        STORE(value, target);
        return;
    }
    STORE(value, lanes);
    for (int lane = 0; lane < room; lane++) target[lane] = lanes[lane];
}
