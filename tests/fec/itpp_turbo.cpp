#include "fec/itpp_turbo.h"

#include <itpp/comm/rec_syst_conv_code.h>

// IT++'s own Turbo_Codec gives each encoder a tail of its own, so the loop is written out here.
void itpp_turbo_decode(const float *soft, const uint32_t *interleaver, size_t steps,
                       unsigned iterations, uint8_t *bits) {
    const int count = static_cast<int>(steps);
    itpp::Rec_Syst_Conv_Code code;
    code.set_generator_polynomials("19 29 21", 5); // in decimal
    code.set_scaling_factor(1.0);
    itpp::vec exchange = itpp::zeros(count);
    for (unsigned half = 0; half < 2 * iterations; half++) {
        const unsigned second = half % 2;
        const auto input = [&](int t) { return second ? static_cast<int>(interleaver[t]) : t; };
        // Four unheard steps to the zero state make an open end that favours no state.
        const int padded = second ? count + 4 : count;
        itpp::vec inputs = itpp::zeros(padded);
        itpp::vec priors = itpp::zeros(padded);
        itpp::mat parities = itpp::zeros(padded, 2);
        for (int t = 0; t < count; t++) {
            inputs(t) = soft[5 * input(t)];
            priors(t) = exchange(input(t));
            parities(t, 0) = soft[5 * t + 2 * second + 1];
            parities(t, 1) = soft[5 * t + 2 * second + 2];
        }
        itpp::vec extrinsic;
        code.log_decode(inputs, parities, priors, extrinsic, true, "LOGMAX");
        for (int t = 0; t < count; t++) {
            exchange(input(t)) = extrinsic(t);
            bits[input(t)] = inputs(t) + priors(t) + extrinsic(t) < 0.0;
        }
    }
}
