// Every IRR of a list of registers, and the choice among them. See pyxl_ro/compute/irr_roots.py.

double2 weigh(const Flows *flows, double sign, double force)
{
    int first = 0, last = flows->count - 1;
    while (sign * flow_at(flows, first) <= 0.0) first++;
    while (sign * flow_at(flows, last) <= 0.0) last--;
    const int way = force >= 0.0 ? -1 : 1, anchor = force >= 0.0 ? first : last;
    double ratio = exp(-fabs(force)), total = 0.0, timed = 0.0;
    for (int k = first + last - anchor; k != anchor + way; k += way) {
        double flow = fmax(sign * flow_at(flows, k), 0.0);
        total = total * ratio + flow;
        timed = timed * ratio + flow * k;
    }
    return (double2)(log(total) - force * anchor, timed / total);
}

// x is the balance; y and z are the mean times of the inflows and of the outflows.
double4 balance_at(const Flows *flows, double force)
{
    double2 gain = weigh(flows, 1.0, force), loss = weigh(flows, -1.0, force);
    return (double4)(gain.x - loss.x, gain.y, loss.y, 0.0);
}

bool has_one_positive_root(const Flows *flows)
{
    double once = 0.0, twice = 0.0, previous = 0.0;
    int changes = 0;
    for (int k = 0; k < flows->count; k++) {
        once += flow_at(flows, k);
        twice += once;
        changes += previous * twice < 0.0;
        if (twice != 0.0) previous = twice;
    }
    return once != 0.0 && changes + (previous * once < 0.0) == 1;
}

double chosen_rate(const Flows *flows, int rule, double known_root)
{
    if (rule != COUNT && known_root > 0.0 && has_one_positive_root(flows)) return known_root;
    double lowest = 0.0, highest = 0.0, first = 0.0, last = 0.0;
    for (int k = 0; k < flows->count; k++) {
        double flow = flow_at(flows, k);
        if (flow != flow) return flow;
        lowest = fmin(lowest, flow);
        highest = fmax(highest, flow);
        if (first == 0.0) first = flow;
        if (flow != 0.0) last = flow;
    }
    if (lowest == 0.0 || highest == 0.0) return rule == COUNT ? 0.0 : NUM_ERROR;
    const double size = log(fmax(highest, -lowest)) + 1.0, end = fmin(size - log(fabs(first)), 700.0);
    double low = log(fabs(last)) - size, stride = 0.5, latest = -DBL_MAX, chosen = NUM_ERROR;
    double4 at_low = balance_at(flows, low);
    int roots = 0, sensible = 0;
    for (int step = 0; step < MOST_STEPS; step++) {
        if (low >= end) return rule == COUNT ? roots : rule == REFUSE && sensible > 1 ? NUM_ERROR : chosen;
        const double high = low + stride;
        const double4 at_high = balance_at(flows, high);
        const double least = at_high.z - at_low.y, most = at_low.z - at_high.y;
        const bool crosses = (at_low.x > 0.0) != (at_high.x > 0.0);
        const bool out_of_reach = !crosses && fabs(at_low.x + at_high.x) > fmax(most, -least) * stride;
        const bool certain = least > 0.0 || most < 0.0 || out_of_reach;
        if (!certain && stride > 1e-7) {
            stride /= 2.0;
            continue;
        }
        if (crosses || (!certain && fabs(at_high.x) < 1e-13)) {
            double root = high;
            for (int halving = 0; crosses && halving < 56; halving++) {
                double middle = 0.5 * (low + root);
                if ((balance_at(flows, middle).x > 0.0) == (at_low.x > 0.0)) low = middle;
                else root = middle;
            }
            if (root - latest > 1e-5) {
                roots++;
                if (!(rule == LOWEST_ROOT && sensible)) chosen = or_num_error(expm1(root));
                sensible += root > -1e-12;
            }
            latest = root;
        }
        low = high;
        at_low = at_high;
        stride *= 2.0;
    }
    return NUM_ERROR;
}

// The root, if the flows still to come are never worth less than nothing at it, which makes it the only one; else NaN.
INLINE reals if_only_root(Flows flows, reals root)
{
    const reals ratio = 1.0 / (1.0 + root);
    reals worth = 0.0, least = 0.0;
    for (int k = flows.count - 1; k > 0; k--) {
        worth = worth * ratio + LOAD(flows.registers + flows.operands[k] * flows.stride);
        least = worth < least ? worth : least;
    }
    return least == 0.0 ? root : (double)NAN;
}
