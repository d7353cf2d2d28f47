// With t counted from the middle, the line is Σy/n + t·Σ(t·y)/Σt².
#include "dsp/line_fit.h"

LineFit line_fit(const double *values, size_t count, double least) {
    const double n = (double)count;
    const double time_squares = n * (n * n - 1.0) / 12.0;
    double mean = 0.0;
    double slope = 0.0;
    for (size_t i = 0; i < count; i++) {
        mean += values[i] / n;
        slope += values[i] * ((double)i - 0.5 * (n - 1.0)) / time_squares;
    }
    double variance = least;
    for (size_t i = 0; i < count; i++) {
        const double miss = values[i] - mean - slope * ((double)i - 0.5 * (n - 1.0));
        variance += miss * miss / (n - 2.0);
    }
    return (LineFit){{mean, variance / n}, {slope, variance / time_squares}};
}
