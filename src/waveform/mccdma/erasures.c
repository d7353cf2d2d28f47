// A chip that has lost a share s of its time or of its spectrum keeps the gain g = 1 - s, and hears
// s·(1 - s) of the other chips' power S. Its matched filter is then g·H*·N / (N + s·(1 - s)·S),
// which leaves nothing of a chip that is wholly erased, and the detector needs no other change.
#include "waveform/mccdma/erasures.h"

#include <string.h>

enum {
    LEAK_PLACES = 4,   // to which a notch reaches beyond its edges
    ANCHOR_PLACES = 4, // on each side of a gap in the pilots, whose mean it is bridged from
};

static const float spoilt_share = 0.1f; // a pilot that has lost more is replaced

// The share of a subcarrier's sinc² spectrum below `places` from its centre, less 1/2; nearly.
static float spectrum_below(double places) {
    return atanf(4.0f * (float)places) / (float)M_PI;
}

// Writes the share of each symbol's window that the erasure covers, from symbol `*first` up to the
// one returned.
static size_t cover_symbols(const Erasure *erasure, const McFormat *format, int offset,
                            size_t *first, float *shares) {
    const double length = (double)format->symbol_samples;
    const double lead = 0.5 * (double)format->guard + offset;
    *first = (size_t)CLAMP((erasure->from - lead) / length, 0.0, MC_SLOT_SYMBOLS);
    const size_t end = (size_t)CLAMP((erasure->to - lead) / length + 1.0, 0.0, MC_SLOT_SYMBOLS);
    for (size_t symbol = *first; symbol < end; symbol++) {
        const double start = lead + (double)symbol * length;
        const double overlap = MIN(erasure->to, start + MC_FFT_SIZE) - MAX(erasure->from, start);
        shares[symbol] = (float)MAX(overlap, 0.0) / MC_FFT_SIZE;
    }
    return end;
}

static void add_notch(McErasures *self, const Erasure *erasure, const float *shares, size_t first,
                      size_t end) {
    const double low = MC_CENTRE + (erasure->frequency - 0.5 * erasure->width) * MC_FFT_SIZE;
    const double high = low + erasure->width * MC_FFT_SIZE;
    const int last = MIN((int)high + LEAK_PLACES, MC_BAND - 1);
    for (int place = MAX((int)ceil(low) - LEAK_PLACES, 0); place <= last; place++) {
        if (!self->is_notched[place]) {
            self->is_notched[place] = true;
            memset(self->notched[place], 0, sizeof self->notched[place]);
        }
        const float share = spectrum_below(high - place) - spectrum_below(low - place);
        for (size_t symbol = first; symbol < end; symbol++) {
            float *notched = &self->notched[place][symbol];
            *notched = fminf(*notched + share * shares[symbol], 1.0f);
        }
    }
}

// `notched` may be NULL.
static void find_weights(const McErasures *self, const float *notched, McWeights *weights) {
    for (size_t i = 0; i < MC_DATA_SYMBOLS; i++) {
        const size_t symbol = mc_data_symbol(i);
        const float gain =
            (1.0f - self->blanked[symbol]) * (1.0f - (notched ? notched[symbol] : 0.0f));
        weights->of_chip[i] = gain / (1.0f + gain * (1.0f - gain) * self->snr);
        weights->of_gain[i] = gain * weights->of_chip[i];
    }
}

void mc_erasures_read(McErasures *self, const McFormat *format, const Slot *slot,
                      const McPilotEstimate *measured) {
    self->any = slot->erasure_count > 0;
    if (!self->any) {
        return;
    }
    memset(self->blanked, 0, sizeof self->blanked);
    memset(self->is_notched, 0, sizeof self->is_notched);
    for (size_t i = 0; i < slot->erasure_count; i++) {
        const Erasure *erasure = &slot->erasures[i];
        float shares[MC_SLOT_SYMBOLS];
        size_t first = 0;
        const size_t end = cover_symbols(erasure, format, measured->offset, &first, shares);
        if (erasure->width < 1.0) {
            add_notch(self, erasure, shares, first, end);
            continue;
        }
        for (size_t symbol = first; symbol < end; symbol++) {
            self->blanked[symbol] = fminf(self->blanked[symbol] + shares[symbol], 1.0f);
        }
    }
    self->snr = measured->signal / measured->noise;
    find_weights(self, NULL, &self->plain);
}

static bool is_spoilt(const McErasures *self, size_t place, size_t symbol) {
    return self->is_notched[place] && self->notched[place][symbol] > spoilt_share;
}

static cf32 mean_of(const cf32 *pilots, size_t count) {
    cf32 sum = 0.0f;
    for (size_t i = 0; i < count; i++) {
        sum += pilots[i];
    }
    return sum / (float)MAX(count, 1);
}

// A straight line across the gap; at an edge of the band, the level of its one side.
static void bridge(cf32 *pilots, size_t first, size_t end) {
    const size_t below = MIN(first, ANCHOR_PLACES);
    const size_t above = MIN(MC_BAND - end, ANCHOR_PLACES);
    const cf32 low = below ? mean_of(pilots + first - below, below) : mean_of(pilots + end, above);
    const cf32 high = above ? mean_of(pilots + end, above) : low;
    for (size_t place = first; place < end; place++) {
        pilots[place] =
            low + (high - low) * ((float)(place - first + 1) / (float)(end - first + 1));
    }
}

void mc_erasures_mend_pilots(const McErasures *self, McPilots *pilots) {
    for (size_t p = 0; self->any && p < MC_PILOT_SYMBOLS; p++) {
        const size_t symbol = p * MC_PILOT_SPACING;
        const float gain = 1.0f / fmaxf(1.0f - self->blanked[symbol], 0.5f);
        for (size_t place = 0; place < MC_BAND; place++) {
            pilots->at[p][place] *= gain;
        }
        for (size_t place = 0; place < MC_BAND; place++) {
            const size_t first = place;
            while (place < MC_BAND && is_spoilt(self, place, symbol)) {
                place++;
            }
            if (place > first) {
                bridge(pilots->at[p], first, place);
            }
        }
    }
}

void mc_erasures_weigh(const McErasures *self, const uint32_t *subcarriers, size_t count,
                       McChip *chips) {
    if (!self->any) {
        return;
    }
    McWeights own;
    for (size_t c = 0; c < count; c++) {
        const size_t place = mc_band_place(subcarriers[c]);
        const McWeights *weights = &self->plain;
        if (self->is_notched[place]) {
            find_weights(self, self->notched[place], &own);
            weights = &own;
        }
        for (size_t i = 0; i < MC_DATA_SYMBOLS; i++) {
            chips[c].real[i] *= weights->of_chip[i];
            chips[c].imaginary[i] *= weights->of_chip[i];
            chips[c].gain[i] *= weights->of_gain[i];
        }
    }
}
