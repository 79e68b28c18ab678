// The internal rate of return of a list of registers. See scalar.internal_rate.
typedef struct {
    __global const double *registers;  // this iteration's value in register 0
    size_t stride;
    __global const int *operands;
    int count;
    __global const double *times;  // null for equal periods
    double first_time, last_time;  // of the flows that are not zero
} Flows;

double flow_at(const Flows *flows, int k) { return flows->registers[flows->operands[k] * flows->stride]; }

// log(inflows / outflows), both discounted at the continuous rate `force`, and its slope.
double2 flow_balance(const Flows *flows, double force)
{
    double largest = fmax(-force * flows->first_time, -force * flows->last_time);
    double gain = 1e-300, loss = 1e-300, gain_time = 1e-300, loss_time = 1e-300;
    int period = 0;
    for (int k = 0; k < flows->count; k++) {
        double flow = flow_at(flows, k);
        if (flow != flow) continue;
        double time = flows->times ? flows->times[period] : period;
        period++;
        if (flow == 0.0) continue;
        double present = flow * exp(-force * time - largest);
        if (present > 0.0) {
            gain += present;
            gain_time += present * time;
        } else {
            loss -= present;
            loss_time -= present * time;
        }
    }
    return (double2)(log(gain) - log(loss), loss_time / loss - gain_time / gain);
}

double internal_rate(Flows *flows, double guess)
{
    if (guess != guess) return guess;
    double lowest = 0.0, highest = 0.0;
    flows->first_time = DBL_MAX;
    flows->last_time = -DBL_MAX;
    for (int k = 0, period = 0; k < flows->count; k++) {
        double flow = flow_at(flows, k);
        if (kind_of(flow) == ERROR_KIND) return flow;
        if (flow != flow) continue;
        double time = flows->times ? flows->times[period] : period;
        period++;
        if (flow == 0.0) continue;
        lowest = fmin(lowest, flow);
        highest = fmax(highest, flow);
        flows->first_time = fmin(flows->first_time, time);
        flows->last_time = fmax(flows->last_time, time);
    }
    if (lowest == 0.0 || highest == 0.0 || guess <= -1.0) return NUM_ERROR;

    double start = log1p(guess), force = start;
    for (int attempt = 0; attempt < IRR_STEPS; attempt++) {
        double2 balance = flow_balance(flows, force);
        if (balance.y == 0.0) break;
        double move = clamp(balance.x / balance.y, -1.0, 1.0);
        if (force > IRR_NEAR_ZERO && move > force) move = force;
        force -= move;
        if (fabs(move) < IRR_TOLERANCE) return or_num_error(expm1(force));
    }
    bool positive = flow_balance(flows, start).x > 0.0;
    for (double inner = 0.0; inner < 40.0; inner = inner * 1.25 + 0.002) {
        double outer = inner * 1.25 + 0.002;
        for (double side = 1.0; side >= -1.0; side -= 2.0) {
            if ((flow_balance(flows, start + side * outer).x > 0.0) == positive) continue;
            for (int halving = 0; halving < 60; halving++) {
                double middle = 0.5 * (inner + outer);
                if ((flow_balance(flows, start + side * middle).x > 0.0) == positive) inner = middle;
                else outer = middle;
            }
            return or_num_error(expm1(start + side * outer));
        }
    }
    return NUM_ERROR;
}

// The same Newton steps on WIDTH iterations at once; NaN for any that does not settle quickly.
INLINE reals quick_rate(Flows flows, reals guess)
{
    #pragma OPENCL FP_CONTRACT ON
    reals force = quick_log(1.0 + guess), step = 1.0;
    for (int attempt = 0; attempt < 12 && SOME(fabs(step) >= IRR_TOLERANCE); attempt++) {
        const reals ratio = quick_exp(-force);
        reals gain = 0.0, loss = 0.0, gain_time = 0.0, loss_time = 0.0;
        for (int k = flows.count - 1; k >= 0; k--) {
            reals flow = LOAD(flows.registers + flows.operands[k] * flows.stride);
            if (flows.times) flow *= quick_exp(-force * flows.times[k]);
            const reals inflow = flow > 0.0 ? flow : 0.0, outflow = inflow - flow;
            if (flows.times) {
                gain += inflow, gain_time += inflow * flows.times[k];
                loss += outflow, loss_time += outflow * flows.times[k];
            } else {  // Horner's rule, on the sums and their derivatives
                gain_time = gain_time * ratio + gain, gain = gain * ratio + inflow;
                loss_time = loss_time * ratio + loss, loss = loss * ratio + outflow;
            }
        }
        const reals slope = (loss_time / loss - gain_time / gain) * (flows.times ? (reals)1.0 : ratio);
        reals move = fabs(slope) <= DBL_MAX ? quick_log(gain / loss) / slope : (double)NAN;
        move = move > 1.0 ? 1.0 : move < -1.0 ? -1.0 : move;
        move = force > IRR_NEAR_ZERO && move > force ? force : move;
        step = fabs(step) < IRR_TOLERANCE ? 0.0 : move;
        force -= step;
    }
    return fabs(step) < IRR_TOLERANCE ? expm1(force) : (double)NAN;
}
