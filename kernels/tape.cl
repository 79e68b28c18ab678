// The tape machine. pyxl_ro/compute/tape.py describes the code, and ops.py each instruction.
// A work item runs LANES iterations at a time. With one lane, neighbouring items use neighbouring addresses, as a GPU wants;
// with more, each item's registers lie together, as a processor's cache wants.

INLINE reals settled(reals total, reals first)
{
    return fabs(total) < CANCELLATION * fabs(first) ? 0.0 : NUMBERS_OR_ERROR(total);
}

double power(double base, double exponent)
{
    if (base == 0.0 && exponent <= 0.0) return exponent < 0.0 ? DIV0_ERROR : NUM_ERROR;
    if (base != base || exponent != exponent) return NUM_ERROR;
    double sign = 1.0;
    if (base < 0.0 && exponent != floor(exponent)) {
        // Excel takes odd roots of negative numbers.
        double root = 1.0 / exponent, whole = floor(root + 0.5);
        if (!(fabs(root - whole) < 1e-12 && fabs(fmod(whole, 2.0)) == 1.0)) return NUM_ERROR;
        sign = -1.0;
    }
    // Excel takes the reciprocal, which shows in the likes of 1 - (1 + tiny)^-x.
    double logarithm = fabs(exponent) * log(sign * base), size = exp(logarithm);
    // pow is far slower, and needed only for a huge result or one that may be exactly whole, such as 100^0.5.
    double result = exponent < 0.0 ? 1.0 / size : size;
    if (!(fabs(logarithm) < 40.0 && fabs(result - floor(result + 0.5)) > 2e-15 * fabs(logarithm) * result))
        size = pow(sign * base, fabs(exponent));
    return or_num_error(exponent < 0.0 ? sign / size : sign * size);
}

double modulo(double a, double b)
{
    double rest = fmod(a, b);
    return b == 0.0 ? DIV0_ERROR : or_num_error(rest != 0.0 && (rest < 0.0) != (b < 0.0) ? rest + b : rest);
}

double count_at_or_below(double a, __global const double *table, int size)
{
    int low = 0, high = size;
    while (low < high) {
        int middle = (low + high) / 2;
        if (table[middle] <= a) low = middle + 1;
        else high = middle;
    }
    return low;
}

double polynomials(double a, __global const double *table, int size)
{
    double position = fmin(fmax((a - table[0]) * table[1], 0.0), (size - 2) / POLYNOMIAL_TERMS - 1e-9);
    int piece = a == a ? (int)position : 0;
    double total = 0.0;
    for (int term = 0; term < POLYNOMIAL_TERMS; term++)
        total = total * (position - piece - 0.5) + table[2 + piece * POLYNOMIAL_TERMS + term];
    return total;
}

// Powers of ten must come out whole, and the product can miss by a unit in the last place.
INLINE reals common_logarithm(reals a)
{
    const reals result = quick_log(a) * 0.4342944819032518, whole = (result + 0x1.8p52) - 0x1.8p52;
    return fabs(result - whole) <= 4.5e-16 * fabs(whole) ? whole : result;
}

// exp(b log a), or NaN wherever `power` would take more care than that.
INLINE reals quick_power(reals a, reals b)
{
    const reals logarithm = fabs(b) * quick_log(a), size = quick_exp(logarithm), result = b < 0.0 ? 1.0 / size : size;
    const reals distance = fabs(result - ((result + 0x1.8p52) - 0x1.8p52));
    return fabs(logarithm) < 30.0 && (distance > 2e-15 * fabs(logarithm) * result || logarithm == 0.0) ? result : (double)NAN;
}

// The common instructions take WIDTH lanes at a time, and the others one.
#define REGISTER(number) registers[(number) * stride + lane]
#define WIDE_REGISTER(number) LOAD(&REGISTER(number))
#define PUT(result) STORE((reals)(result), &REGISTER(target))
#define EACH_LANE for (int lane = 0; lane < LANES; lane++)
#define EACH_VECTOR for (int lane = 0; lane < LANES; lane += WIDTH)
// Lanes past the end repeat the last iteration.
#define ITERATIONS (first + min(first_column + lane + LANE_NUMBERS, (uints)(count - 1)))
#define ANY(result) EACH_LANE { double a = REGISTER(ra); REGISTER(target) = (result); } break
#define UNARY(result) ANY(unless_error(a, or_num_error(result)))
#define BINARY(result) \
    EACH_LANE { double a = REGISTER(ra), b = REGISTER(rb); REGISTER(target) = unless_error(a, unless_error(b, result)); } break
#define WIDE_ANY(result) EACH_VECTOR { const reals a = WIDE_REGISTER(ra); PUT(UNLESS_ERRORS(a, result)); } break
#define WIDE_UNARY(result) \
    EACH_VECTOR { const reals a = WIDE_REGISTER(ra), r = (result); PUT(UNLESS_ERRORS(a, NUMBERS_OR_ERROR(r))); } break
#define WIDE_BINARY(result) \
    EACH_VECTOR { const reals a = WIDE_REGISTER(ra), b = WIDE_REGISTER(rb); PUT(UNLESS_ERRORS(a, UNLESS_ERRORS(b, result))); } break
// A quick way that gives NaN where it is unsure, and the careful way for those lanes.
#define QUICKLY(quick, careful) { \
    bool unsure = false; \
    EACH_VECTOR { \
        const reals a = WIDE_REGISTER(ra), b = WIDE_REGISTER(rb), found = (quick); \
        PUT(found); \
        unsure |= SOME(found != found); \
    } \
    if (unsure) EACH_LANE if (REGISTER(target) != REGISTER(target)) { \
        const double a = REGISTER(ra), b = REGISTER(rb); \
        REGISTER(target) = (careful); \
    } \
} break
#define FLOWS(times) ((Flows){registers + lane, stride, operands + rb + 1, rc - 1, times, 0.0, 0.0})

__kernel void run_tape(__global const int *code, __global const int *operands, __global const double *constants,
                       __global const uint *streams, __global const uint *draws, __global double *memory,
                       __global const double *inputs, __global double *outputs,
                       uint register_count, uint length, uint first, uint count)
{
    const size_t item = get_global_id(0), stride = LANES == 1 ? get_global_size(0) : LANES;
    __global double *registers = memory + (LANES == 1 ? item : item * register_count * LANES);

    for (uint first_column = item * LANES; first_column < count; first_column += get_global_size(0) * LANES)
    for (uint row = 0; row < length; row++) {
        __global const int *fields = code + 7 * row;
        const int target = fields[1], ra = fields[2], rb = fields[3], rc = fields[4], size = fields[6];
        __global const double *table = constants + fields[5];
        const double constant_value = table[0];
        switch (fields[0]) {
        case OP_CONST: EACH_VECTOR PUT(constant_value); break;
        case OP_LOAD:
            if (first_column + LANES <= count) EACH_VECTOR PUT(LOAD(inputs + (size_t)ra * count + first_column + lane));
            else EACH_LANE REGISTER(target) = inputs[(size_t)ra * count + min(first_column + lane, count - 1)];
            break;
        case OP_STORE:
            EACH_VECTOR store_some(WIDE_REGISTER(ra), outputs + (size_t)target * count + first_column + lane, count - first_column - lane);
            break;
        case OP_ITERATION: EACH_VECTOR PUT(TO_REALS(ITERATIONS)); break;
        case OP_RANDOM: EACH_VECTOR PUT(uniform_draw(ITERATIONS, streams + ra * STREAM_WORDS, draws)); break;
        case OP_ADD: WIDE_BINARY(NUMBERS_OR_ERROR(a + b));
        case OP_SUB: WIDE_BINARY(NUMBERS_OR_ERROR(a - b));
        case OP_MUL: WIDE_BINARY(NUMBERS_OR_ERROR(a * b));
        case OP_DIV: WIDE_BINARY(b == 0.0 ? DIV0_ERROR : NUMBERS_OR_ERROR(a / b));
        case OP_ADD_CONST: WIDE_UNARY(a + constant_value);
        case OP_MUL_CONST: WIDE_UNARY(a * constant_value);
        case OP_ADD_LAST: WIDE_BINARY(settled(a + b, a));
        case OP_SUB_LAST: WIDE_BINARY(settled(a - b, a));
        case OP_POW: QUICKLY(a > 0.0 && b == b ? quick_power(a, b) : (double)NAN, unless_error(a, unless_error(b, power(a, b))));
        case OP_MOD: BINARY(modulo(a, b));
        case OP_MIN: WIDE_BINARY(b < a ? b : a);
        case OP_MAX: WIDE_BINARY(b > a ? b : a);
        case OP_BELOW: WIDE_BINARY(a < b ? 1.0 : 0.0);
        case OP_SAME: WIDE_BINARY(a == b ? 1.0 : 0.0);
        case OP_ABS: WIDE_ANY(fabs(a));
        case OP_FLOOR: WIDE_ANY(floor(a));
        case OP_SQRT: WIDE_UNARY(sqrt(a));
        case OP_EXP: WIDE_UNARY(quick_exp(a));
        case OP_LN: WIDE_UNARY(quick_log(a));
        case OP_LOG10: WIDE_UNARY(common_logarithm(a));
        case OP_SIN: UNARY(sin(a));
        case OP_COS: UNARY(cos(a));
        case OP_ATAN: UNARY(atan(a));
        case OP_GAMMALN: UNARY(a > 0.0 ? lgamma(a) : NUM_ERROR);
        case OP_NORM_CDF: UNARY(0.5 * erfc(-a / M_SQRT2));
        case OP_NORM_INV: WIDE_UNARY(normal_inverse(a));
        case OP_POISSON_INV:
            EACH_VECTOR PUT(normal_inverse(WIDE_REGISTER(ra)));
            BINARY(or_num_error(count_quantile(a, REGISTER(target), b, -1.0)));
        case OP_BINOMIAL_INV:
            EACH_VECTOR PUT(normal_inverse(WIDE_REGISTER(ra)));
            BINARY(unless_error(REGISTER(rc), or_num_error(count_quantile(a, REGISTER(target), b * REGISTER(rc), b))));
        case OP_ORDER: QUICKLY(a == b ? 0.0 : fabs(a - b) > 1e-14 * fabs(a) ? (a < b ? -1.0 : 1.0) : (double)NAN, order_of(a, b));
        case OP_KIND: ANY(kind_of(a) + (kind_of(a) == ERROR_KIND ? (int)(payload_of(a) & 0xFF) : 0));
        case OP_TO_NUMBER: ANY(to_number(a));
        case OP_TO_BOOL: WIDE_ANY(a != 0.0 ? PACKED(BOOL_KIND, 1UL) : PACKED(BOOL_KIND, 0UL));
        case OP_SELECT: WIDE_ANY(a != 0.0 ? WIDE_REGISTER(rb) : WIDE_REGISTER(rc));
        case OP_TABLE: ANY(a >= 0.0 && a < size ? table[(int)a] : unless_error(a, REF_ERROR));
        case OP_SEARCH: UNARY(count_at_or_below(a, table, size));
        case OP_POLYNOMIALS: UNARY(polynomials(a, table, size));
        case OP_PICK: ANY(a >= 0.0 && a < rc - 1 ? REGISTER(operands[rb + 1 + (int)a]) : unless_error(a, REF_ERROR));
        case OP_DOT:
            EACH_VECTOR {
                reals total = 0.0;
                for (int k = 0; k < rc; k++) total += table[k] * WIDE_REGISTER(operands[rb + k]);
                PUT(total);
            }
            EACH_LANE if (!(fabs(REGISTER(target)) <= DBL_MAX)) {
                double error = NUM_ERROR;
                for (int k = rc - 1; k >= 0; k--) error = unless_error(REGISTER(operands[rb + k]), error);
                REGISTER(target) = error;
            }
            break;
        case OP_IRR:
            EACH_VECTOR PUT(quick_rate(FLOWS(size ? table : 0), WIDE_REGISTER(ra)));
            EACH_LANE if (!(fabs(REGISTER(target)) <= DBL_MAX)) {
                Flows flows = FLOWS(size ? table : 0);
                REGISTER(target) = internal_rate(&flows, REGISTER(ra));
            }
            break;
        case OP_CHOSEN_IRR:
            EACH_VECTOR PUT(if_only_root(FLOWS(0), WIDE_REGISTER(ra)));
            EACH_LANE {
                const Flows flows = FLOWS(0);
                if (REGISTER(target) != REGISTER(target)) REGISTER(target) = chosen_rate(&flows, (int)constant_value, REGISTER(ra));
                else if (constant_value == COUNT) REGISTER(target) = 1.0;
            }
            break;
        }
    }
}
