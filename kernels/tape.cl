// The tape machine. pyxl_ro/compute/tape.py describes the code, and ops.py each instruction.
// A work item runs LANES iterations. With one lane, neighbouring items use neighbouring addresses, as a GPU wants;
// with more, each item's registers lie together, as a processor's cache wants.

double settled(double total, double first)
{
    return fabs(total) < CANCELLATION * fabs(first) ? 0.0 : or_num_error(total);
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

#define REGISTER(number) registers[(number) * stride + lane]
// Lanes past the end repeat the last iteration.
#define COLUMN min(first_column + lane, count - 1)
#define EACH_LANE for (int lane = 0; lane < LANES; lane++)
#define SET(result) EACH_LANE REGISTER(target) = (result); break
#define ANY(result) EACH_LANE { double a = REGISTER(ra); REGISTER(target) = (result); } break
#define UNARY(result) ANY(unless_error(a, or_num_error(result)))
#define BINARY(result) \
    EACH_LANE { double a = REGISTER(ra), b = REGISTER(rb); REGISTER(target) = unless_error(a, unless_error(b, result)); } break

__kernel void run_tape(__global const int *code, __global const int *operands, __global const double *constants,
                       __global const uint *streams, __global const uint *draws, __global double *memory,
                       __global const double *inputs, __global double *outputs,
                       int register_count, int length, int first, int count)
{
    const size_t item = get_global_id(0);
    const int first_column = item * LANES;
    const size_t stride = LANES == 1 ? get_global_size(0) : LANES;
    __global double *registers = memory + (LANES == 1 ? item : item * register_count * LANES);

    for (int row = 0; row < length; row++) {
        __global const int *fields = code + 7 * row;
        const int target = fields[1], ra = fields[2], rb = fields[3], rc = fields[4], size = fields[6];
        __global const double *table = constants + fields[5];
        const double constant_value = table[0];
        switch (fields[0]) {
        case OP_CONST: SET(constant_value);
        case OP_LOAD: SET(inputs[(size_t)ra * count + COLUMN]);
        case OP_STORE:
            EACH_LANE if (first_column + lane < count) outputs[(size_t)target * count + first_column + lane] = REGISTER(ra);
            break;
        case OP_ITERATION: SET(first + COLUMN);
        case OP_RANDOM: SET(uniform_draw(first + COLUMN, streams + ra * STREAM_WORDS, draws));
        case OP_ADD: BINARY(or_num_error(a + b));
        case OP_SUB: BINARY(or_num_error(a - b));
        case OP_MUL: BINARY(or_num_error(a * b));
        case OP_DIV: BINARY(b == 0.0 ? DIV0_ERROR : or_num_error(a / b));
        case OP_ADD_CONST: UNARY(a + constant_value);
        case OP_MUL_CONST: UNARY(a * constant_value);
        case OP_ADD_LAST: BINARY(settled(a + b, a));
        case OP_SUB_LAST: BINARY(settled(a - b, a));
        case OP_POW: BINARY(power(a, b));
        case OP_MOD: BINARY(modulo(a, b));
        case OP_MIN: BINARY(b < a ? b : a);
        case OP_MAX: BINARY(b > a ? b : a);
        case OP_BELOW: BINARY(a < b ? 1.0 : 0.0);
        case OP_SAME: BINARY(a == b ? 1.0 : 0.0);
        case OP_ABS: UNARY(fabs(a));
        case OP_FLOOR: UNARY(floor(a));
        case OP_SQRT: UNARY(sqrt(a));
        case OP_EXP: UNARY(exp(a));
        case OP_LN: UNARY(log(a));
        case OP_LOG10: UNARY(log10(a));
        case OP_SIN: UNARY(sin(a));
        case OP_COS: UNARY(cos(a));
        case OP_ATAN: UNARY(atan(a));
        case OP_GAMMALN: UNARY(a > 0.0 ? lgamma(a) : NUM_ERROR);
        case OP_NORM_CDF: UNARY(0.5 * erfc(-a / M_SQRT2));
        case OP_NORM_INV: UNARY(normal_inverse(a));
        case OP_POISSON_INV: BINARY(or_num_error(count_quantile(a, b, -1.0)));
        case OP_BINOMIAL_INV: BINARY(unless_error(REGISTER(rc), or_num_error(count_quantile(a, b * REGISTER(rc), b))));
        case OP_ORDER: ANY(order_of(a, REGISTER(rb)));
        case OP_KIND: ANY(kind_of(a) + (kind_of(a) == ERROR_KIND ? (int)(payload_of(a) & 0xFF) : 0));
        case OP_TO_NUMBER: ANY(to_number(a));
        case OP_TO_BOOL: ANY(unless_error(a, PACKED(BOOL_KIND, (ulong)(a != 0.0))));
        case OP_SELECT: ANY(unless_error(a, a != 0.0 ? REGISTER(rb) : REGISTER(rc)));
        case OP_TABLE: ANY(a >= 0.0 && a < size ? table[(int)a] : unless_error(a, REF_ERROR));
        case OP_SEARCH: UNARY(count_at_or_below(a, table, size));
        case OP_POLYNOMIALS: UNARY(polynomials(a, table, size));
        case OP_PICK: ANY(a >= 0.0 && a < rc - 1 ? REGISTER(operands[rb + 1 + (int)a]) : unless_error(a, REF_ERROR));
        case OP_DOT:
            EACH_LANE REGISTER(target) = 0.0;
            for (int k = 0; k < rc; k++) {
                const int term = operands[rb + k];
                const double weight = table[k];
                EACH_LANE REGISTER(target) += weight * REGISTER(term);
            }
            EACH_LANE if (!(fabs(REGISTER(target)) <= DBL_MAX)) {
                double error = NUM_ERROR;
                for (int k = rc - 1; k >= 0; k--) error = unless_error(REGISTER(operands[rb + k]), error);
                REGISTER(target) = error;
            }
            break;
        case OP_IRR:
            EACH_LANE {
                Flows flows = {registers + lane, stride, operands + rb + 1, rc - 1, size ? table : 0, 0.0, 0.0};
                REGISTER(target) = internal_rate(&flows, REGISTER(ra));
            }
            break;
        case OP_CHOSEN_IRR:
            EACH_LANE {
                Flows flows = {registers + lane, stride, operands + rb + 1, rc - 1, 0, 0.0, 0.0};
                REGISTER(target) = chosen_rate(&flows, (int)constant_value, REGISTER(ra));
            }
            break;
        }
    }
}
