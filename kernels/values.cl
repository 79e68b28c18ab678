// Excel's values packed into doubles, as pyxl_ro/compute/values.py lays them out.

enum { NUMBER_KIND, TEXT_KIND, BOOL_KIND, BLANK_KIND, ERROR_KIND };
#define PACKED(kind, payload) as_double((0x7FF8UL | (kind)) << 48 | (payload))
#define DIV0_ERROR PACKED(ERROR_KIND, 2UL)
#define VALUE_ERROR PACKED(ERROR_KIND, 3UL)
#define REF_ERROR PACKED(ERROR_KIND, 4UL)
#define NUM_ERROR PACKED(ERROR_KIND, 6UL)

int kind_of(double a) { return a != a ? (int)(as_ulong(a) >> 48 & 7) : NUMBER_KIND; }
ulong payload_of(double a) { return as_ulong(a) & 0xFFFFFFFFFFFFUL; }
double or_num_error(double result) { return fabs(result) <= DBL_MAX ? result : NUM_ERROR; }
double unless_error(double a, double result) { return a != a ? a : result; }
#define NUMBERS_OR_ERROR(result) (fabs(result) <= DBL_MAX ? (result) : NUM_ERROR)
#define UNLESS_ERRORS(a, result) ((a) != (a) ? (a) : (result))

// Excel compares to fifteen significant digits.
double order_of_numbers(double a, double b)
{
    if (a == b) return 0.0;
    if (fabs(a - b) < 1e-14 * fabs(a) && fabs(a) > 1e-290) {
        double scale = pow(10.0, 14.0 - floor(log10(fmax(fabs(a), fabs(b)))));
        if (floor(fabs(a) * scale + 0.5) == floor(fabs(b) * scale + 0.5)) return 0.0;
    }
    return a < b ? -1.0 : 1.0;
}

double order_of(double a, double b)
{
    int first = kind_of(a), second = kind_of(b);
    if (first == ERROR_KIND) return a;
    if (second == ERROR_KIND) return b;
    // A blank's payload is zero, like those of "" and FALSE.
    if (first == BLANK_KIND) first = second;
    if (second == BLANK_KIND) second = first;
    if (first != second) return first < second ? -1.0 : 1.0;
    if (first == NUMBER_KIND) return order_of_numbers(a == a ? a : 0.0, b == b ? b : 0.0);
    int spelling_bits = first == BOOL_KIND ? 0 : 16;
    ulong left = payload_of(a) >> spelling_bits, right = payload_of(b) >> spelling_bits;
    return left == right ? 0.0 : left < right ? -1.0 : 1.0;
}

double to_number(double a)
{
    int kind = kind_of(a);
    if (kind == NUMBER_KIND || kind == ERROR_KIND) return a;
    return kind == TEXT_KIND ? VALUE_ERROR : (double)(payload_of(a) & 1);
}
