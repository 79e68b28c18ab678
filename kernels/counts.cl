// The quantile of a binomial count, or of a Poisson count if `trials` is negative. See scalar.count_quantile.
double count_quantile(double u, double z, double mean, double trials)
{
    if (z != z || mean != mean) return NAN;
    bool poisson = trials < 0.0;
    double chance = poisson || mean == 0.0 ? 0.0 : mean / trials;
    double variance = mean * (1.0 - chance);
    if (variance <= 0.0) return mean;
    double deviation = sqrt(variance);
    if (deviation > 1000.0) return floor(mean + deviation * z + (1.0 - 2.0 * chance) * (z * z - 1.0) / 6.0 + 0.5);

    double count = fmax(0.0, floor(mean - (8.0 - fmin(z, 0.0) / 2.0) * deviation - 20.0));
    double rest = trials - count, log_mass = -lgamma(count + 1.0);
    if (poisson) {
        log_mass += count * log(mean) - mean;
    } else {
        if (count > 0.0 && trials > 1e7)
            log_mass += count * (log(trials) - 1.0) - (rest + 0.5) * log1p(-count / trials)
                        + (1.0 / trials - 1.0 / rest) / 12.0;
        else if (count > 0.0)
            log_mass += lgamma(trials + 1.0) - lgamma(rest + 1.0);
        log_mass += count * log(chance) + rest * log1p(-chance);
    }
    double mass = exp(log_mass), total = mass;
    while (total < u && (count < mean || mass > 1e-18) && count != trials) {
        count += 1.0;
        mass *= poisson ? mean / count : (trials - count + 1.0) / count * chance / (1.0 - chance);
        total += mass;
    }
    return count;
}
