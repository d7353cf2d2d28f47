#include "radio/soapy/tuning.h"

#include "base/units.h"

#define LOWEST_RATE 1e3
#define USUAL_OVERSAMPLING 4.0
#define SIGNAL_EDGE 0.4     // of the signal's rate, from its centre
#define LARGEST_OFFSET 0.75 // likewise
#define CARRIER_ERROR 50e-6 // that the filters leave room for

static bool refuse(const char *option, double value, const SoapyDevice *device, SoapyRange range,
                   const char *unit, Error *error) {
    char texts[3][32];
    return error_set(error, ERROR_INPUT, "%s %s is out of range: %s takes %s to %s", option,
                     format_quantity(texts[0], sizeof texts[0], value, 9, unit), device->name,
                     format_quantity(texts[1], sizeof texts[1], range.min, 6, unit),
                     format_quantity(texts[2], sizeof texts[2], range.max, 6, unit));
}

static bool has_rate(const SoapyDevice *device, int direction, double rate) {
    return soapy_device_rate_from(device, direction, rate) == rate;
}

// A whole multiple is cheap to resample. Try the best one, then lower ones, then higher ones.
static double choose_rate(const SoapyDevice *device, int direction, const SoapySetup *setup) {
    const SoapyTraits *traits = &device->traits;
    const double signal_rate = setup->sample_rate;
    const double lowest_tuning = setup->frequency - LARGEST_OFFSET * signal_rate;
    const double least = fmax(signal_rate, soapy_traits_least_rate(traits, lowest_tuning));
    const double best_from =
        fmax(traits->best_rate_from, setup->two_way ? traits->two_way_rate_from : 0.0);
    const double wanted = fmax(USUAL_OVERSAMPLING, ceil(best_from / signal_rate));
    const unsigned best = (unsigned)fmin(wanted, traits->best_rate_to / signal_rate);
    for (unsigned factor = best; factor * signal_rate >= least; factor--) {
        if (has_rate(device, direction, factor * signal_rate)) {
            return factor * signal_rate;
        }
    }
    const double lowest = soapy_device_rate_from(device, direction, least);
    const double multiple = ceil(lowest / signal_rate) * signal_rate;
    return has_rate(device, direction, multiple) ? multiple : lowest;
}

static bool plan_rate(const SoapySetup *setup, const SoapyDevice *device, int direction,
                      const SoapyAbilities *abilities, SoapyTuning *tuning, Error *error) {
    const unsigned oversampling = setup->unshifted ? 1 : device->oversampling;
    if (oversampling > 0) {
        tuning->rate = oversampling * setup->sample_rate;
        return has_rate(device, direction, tuning->rate) ||
               refuse("the oversampled rate", tuning->rate, device, abilities->sample_rate, "S/s",
                      error);
    }
    const SoapyRange range = {LOWEST_RATE, abilities->sample_rate.max};
    if (!soapy_range_holds(range, setup->sample_rate)) {
        return refuse("--rate", setup->sample_rate, device, range, "S/s", error);
    }
    // A driver that lists no rates is simply asked.
    tuning->rate = fmax(setup->sample_rate, choose_rate(device, direction, setup));
    return true;
}

// The spike goes past the resampler's edge if there is room, or else just past the signal's.
static double choose_offset(const SoapySetup *setup, const SoapyTraits *traits, double rate,
                            SoapyRange frequencies) {
    const double signal_rate = setup->sample_rate;
    const double fixed_filter_room = 0.5 * traits->passband * rate - SIGNAL_EDGE * signal_rate;
    const double room =
        fmin(0.5 * (rate - signal_rate), traits->passband > 0.0 ? fixed_filter_room : INFINITY);
    const double offset =
        room >= 0.5 * signal_rate ? fmin(room, LARGEST_OFFSET * signal_rate) : 0.0;
    if (setup->bandwidth > 0.0 && setup->bandwidth < 2.0 * (offset + SIGNAL_EDGE * signal_rate)) {
        return 0.0; // the filter that was asked for passes the signal only at the centre
    }
    return soapy_range_holds(frequencies, setup->frequency - offset) ? offset : -offset;
}

bool soapy_tuning_plan(const SoapySetup *setup, const SoapyDevice *device, int direction,
                       const SoapyAbilities *abilities, SoapyTuning *tuning, Error *error) {
    if (!(fabs(setup->ppm) <= SOAPY_MAX_PPM)) {
        return error_set(error, ERROR_INPUT, "--ppm takes %g to %g, not %g", -SOAPY_MAX_PPM,
                         SOAPY_MAX_PPM, setup->ppm);
    }
    if (!soapy_range_holds(abilities->frequency, setup->frequency)) {
        return refuse("--freq", setup->frequency, device, abilities->frequency, "Hz", error);
    }
    const bool has_filter = isfinite(abilities->bandwidth.max);
    if (setup->bandwidth > 0.0 && !has_filter) {
        return error_set(error, ERROR_INPUT, "%s has no filter for --bandwidth", device->name);
    }
    if (setup->bandwidth > 0.0 && !soapy_range_holds(abilities->bandwidth, setup->bandwidth)) {
        return refuse("--bandwidth", setup->bandwidth, device, abilities->bandwidth, "Hz", error);
    }
    if (!plan_rate(setup, device, direction, abilities, tuning, error)) {
        return false;
    }
    tuning->signal_rate = setup->sample_rate;
    tuning->offset = choose_offset(setup, &device->traits, tuning->rate, abilities->frequency);
    tuning->frequency = (setup->frequency - tuning->offset) / (1.0 + 1e-6 * setup->ppm);
    const double stray = CARRIER_ERROR * setup->frequency;
    const double needed = 1.1 * (2.0 * (fabs(tuning->offset) + stray) + setup->sample_rate);
    const double widest = fmin(0.9 * tuning->rate + 2.0 * stray, tuning->rate);
    const double fitting = fmin(fmin(needed, widest), abilities->bandwidth.max);
    const double wanted = setup->bandwidth > 0.0 ? setup->bandwidth : fitting;
    tuning->bandwidth = has_filter ? soapy_device_bandwidth_from(device, direction, wanted) : 0.0;
    return true;
}
