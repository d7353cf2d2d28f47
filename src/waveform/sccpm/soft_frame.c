// Maximal-ratio combining (MRC) of two receptions y, by their noise powers N:
//   y = (y1/N1 + y2/N2)·N,  1/N = 1/N1 + 1/N2
// Each still has a phase error of its own. Both hold one signal, so arg Σ y2·conj(y1) over a window
// gives the difference, and they are first rotated to their weighted mean phase. The decoder then
// refines that as it would one reception's.
#include "waveform/sccpm/soft_frame.h"

#include "dsp/samples.h"

enum {
    WINDOW_SYMBOLS = 1024 // gives the difference within 5° at 3 dB below sensitivity
};

#define MIN_NOISE_POWER 1e-9f

size_t cpm_soft_frame_bytes(const CpmLayout *layout) {
    return sizeof(CpmSoftFrame) + cpm_slot_samples(layout) * sizeof(cf32);
}

// `other` has the weight `share`, and leads `sum` by `lead` cycles.
static void add_window(cf32 *sum, const cf32 *other, size_t count, float share, double lead) {
    const cf32 own_weight = (1.0f - share) * phasor(share * lead);
    const cf32 other_weight = share * phasor((share - 1.0) * lead);
    for (size_t n = 0; n < count; n++) {
        sum[n] = own_weight * sum[n] + other_weight * other[n];
    }
}

void cpm_soft_frame_combine(CpmSoftFrame *sum, const CpmSoftFrame *other, const CpmLayout *layout) {
    const float own_noise = fmaxf(sum->noise_power, MIN_NOISE_POWER);
    const float other_noise = fmaxf(other->noise_power, MIN_NOISE_POWER);
    const float share = own_noise / (own_noise + other_noise);
    sum->noise_power = share * other_noise;
    sum->phase_known = sum->phase_known && other->phase_known;
    sum->frequency += share * (other->frequency - sum->frequency);

    const size_t total = cpm_slot_samples(layout);
    const size_t windows = MAX(1, layout->slot_symbols / WINDOW_SYMBOLS);
    for (size_t window = 0; window < windows; window++) {
        const size_t first = window * total / windows;
        const size_t count = (window + 1) * total / windows - first;
        cf32 *own = sum->samples + first;
        const cf32 *added = other->samples + first;
        const double lead =
            sum->phase_known ? 0.0 : cycles_of(samples_correlate(added, own, count));
        add_window(own, added, count, share, lead);
    }
}
