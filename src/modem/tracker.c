#include "modem/tracker.h"

#define CLOCK_DEVIATION 40e-6     // between two crystals, before any measurement
#define CLOCK_WANDER 1e-20        // 0.14 ppm in a second at 2 MS/s
#define PHASE_WANDER 1e-9         // cycles² a sample
#define FREQUENCY_WANDER 4e-16    // follows a few hundred hertz a second at 2 MS/s
#define ANOTHER_TRANSMITTER 1e-3  // a carrier this far from the last is not the same one
#define SAME_PATH 0.5             // samples, beyond the uncertainty of the prediction
#define LEAST_DELAY_VARIANCE 4e-4 // echoes and the interpolator bias a delay by about this

static void start_afresh(Tracker *self, const Cut *cut) {
    *self = (Tracker){
        .has_lock = true,
        .origin = cut->start,
        .timing = {.time = cut->start,
                   .rate_variance = CLOCK_DEVIATION * CLOCK_DEVIATION,
                   .rate_wander = CLOCK_WANDER},
        .carrier = {.time = cut->start,
                    .rate = cut->frequency,
                    .rate_variance = ANOTHER_TRANSMITTER * ANOTHER_TRANSMITTER,
                    .value_wander = PHASE_WANDER,
                    .rate_wander = FREQUENCY_WANDER},
    };
}

// Moves the timing filter to that moment, and returns the delay in its terms.
static Measurement timing_at(Tracker *self, const Cut *cut, double place, double offset,
                             Measurement delay) {
    line_filter_advance(&self->timing, self->origin + place + offset);
    return (Measurement){cut_position(cut, offset) + delay.value - self->timing.time,
                         delay.variance + LEAST_DELAY_VARIANCE};
}

static void observe_rates(Tracker *self, const Cut *cut, Measurement clock, Measurement frequency) {
    if (clock.variance > 0.0) {
        clock.value += cut->step - 1.0;
        line_filter_observe_rate(&self->timing, clock);
    }
    if (frequency.variance > 0.0) {
        frequency.value += cut->frequency;
        line_filter_observe_rate(&self->carrier, frequency);
    }
    self->timing.rate = CLAMP(self->timing.rate, -LARGEST_CLOCK_OFFSET, LARGEST_CLOCK_OFFSET);
    self->carrier.rate = CLAMP(self->carrier.rate, -0.5, 0.5);
}

void tracker_open(Tracker *self, const Acquisition *found, double expected_place) {
    const Cut *cut = &found->cut;
    const OpeningFit *fit = &found->fit;
    const bool fresh =
        !self->has_lock || fabs(cut->frequency - self->carrier.rate) > ANOTHER_TRANSMITTER;
    if (fresh) {
        start_afresh(self, cut);
    } else {
        self->origin += expected_place;
    }
    Measurement timing = timing_at(self, cut, 0.0, fit->centre, fit->delay);
    const double miss = timing.value - self->timing.value;
    const double allowed = SAME_PATH + 3.0 * sqrt(self->timing.value_variance);
    if (!fresh && fabs(miss) < allowed && allowed < 4.0 * SAME_PATH) {
        line_filter_observe_value(&self->timing, timing);
    } else {
        self->origin += rint(miss); // time has passed, in which the clock may have wandered
        timing = timing_at(self, cut, 0.0, fit->centre, fit->delay);
        line_filter_replace_value(&self->timing, timing);
    }
    line_filter_advance(&self->carrier, cut_position(cut, fit->centre));
    line_filter_replace_value(
        &self->carrier,
        (Measurement){cut_phase(cut, fit->centre) + fit->phase.value, fit->phase.variance});
    observe_rates(self, cut, fit->clock, fit->frequency);
}

Cut tracker_cut(const Tracker *self, double place) {
    const double time = self->origin + place;
    const double start = time + line_filter_at(&self->timing, time);
    return (Cut){.start = start,
                 .step = 1.0 + self->timing.rate,
                 .phase = line_filter_at(&self->carrier, start),
                 .frequency = self->carrier.rate};
}

void tracker_observe_marker(Tracker *self, const Cut *cut, double place, double offset,
                            Measurement delay, Measurement phase) {
    line_filter_observe_value(&self->timing, timing_at(self, cut, place, offset, delay));
    line_filter_advance(&self->carrier, cut_position(cut, offset));
    phase.value += cut_phase(cut, offset);
    line_filter_observe_value(&self->carrier, phase);
    observe_rates(self, cut, (Measurement){0}, (Measurement){0});
}

static Measurement if_finite(Measurement measurement) {
    return isfinite(measurement.value + measurement.variance) ? measurement : (Measurement){0};
}

void tracker_observe_slot(Tracker *self, const Cut *cut, double place, double offset,
                          const SlotReport *report) {
    const Measurement timing = timing_at(self, cut, place, offset, report->delay);
    if (if_finite(report->delay).variance > 0.0) {
        line_filter_observe_value(&self->timing, timing);
    }
    line_filter_advance(&self->carrier, cut_position(cut, offset));
    observe_rates(self, cut, if_finite(report->clock), if_finite(report->frequency));
}
