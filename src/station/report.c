#include "station/report.h"

static double ratio(double amount, double whole) {
    return whole > 0.0 ? amount / whole : NAN;
}

static double rate_of(uint64_t events, uint64_t trials) {
    return ratio((double)events, (double)trials);
}

static void add_sending(Report *self) {
    const LinkStatus *link = &self->link;
    self->samples = link->radio.samples_sent;
    self->signal_seconds = (double)self->samples / self->sample_rate;
    self->frames_sent = link->tx.frames;
    self->payload_bytes = link->tx.payload_bytes;
    self->tx_cpu_seconds = link->tx.cpu_seconds + link->radio.tx_cpu_seconds;

    // The thread works ahead of the radio.
    const double seconds = (double)MAX(self->samples, link->tx.samples) / self->sample_rate;
    self->payload_bps = ratio(8.0 * (double)self->payload_bytes, seconds);
    self->tx_load = ratio(self->tx_cpu_seconds, seconds);
}

static void add_receiving(Report *self, bool has_sink) {
    const RxThreadStatus *rx = &self->link.rx;
    const FrameCounts *counts = report_counts(self);
    const uint64_t found = counts->frames_ok + counts->frames_bad;
    self->samples = rx->samples;
    self->signal_seconds = (double)rx->position / self->sample_rate;

    // Frames that were still on their way when the run was cut short were never offered.
    self->frames_sent = rx->done ? rx->frames_passed : rx->frames_begun;
    self->payload_bytes = has_sink ? rx->sink.payload_bytes : counts->payload_bytes;
    const uint64_t span = rx->position - (has_sink ? 0 : rx->counted_from);
    self->payload_bps = 8.0 * self->sample_rate * rate_of(self->payload_bytes, span);
    self->fer = rate_of(counts->frames_bad + counts->frames_missed, found + counts->frames_missed);
    self->ber = rate_of(counts->bit_errors, counts->bits);
    self->channel_ber = rate_of(counts->raw_bit_errors, counts->raw_bits);
    self->mean_iterations = rate_of(counts->iterations, found);

    self->ebn0_db_est = rx->receiver.estimates.ebn0_db;
    self->snr_db_est = rx->receiver.estimates.snr_db;
    self->signal_rate = self->sample_rate / rx->finder.tuning.ratio;
    self->mirrored = rx->finder.tuning.mirrored;
    self->cfo_hz_est = report_offset_hz(self, rx->receiver.estimates.carrier_offset);
    self->sco_ppm_est = rx->receiver.estimates.clock_ppm;
    self->drift_hz_per_s_est = rx->receiver.estimates.drift * pow(self->signal_rate, 2.0);
    self->doppler_hz_est = rx->receiver.estimates.doppler * self->signal_rate;
    self->delay_spread_seconds_est = rx->receiver.estimates.delay_spread / self->signal_rate;
    if (self->from_file) {
        self->link.radio.level_dbfs =
            isfinite(rx->finder.band.level_dbfs) ? rx->finder.band.level_dbfs : NAN;
        self->link.radio.clipped_fraction = rx->finder.band.clipped_fraction;
    }
    self->rx_cpu_seconds = rx->cpu_seconds + self->link.radio.rx_cpu_seconds;
    self->rx_load = ratio(self->rx_cpu_seconds, (double)rx->samples / self->sample_rate);
}

static void add_profile(Report *self, const Station *station) {
    const ReceiverStatus *receiver = &self->link.rx.receiver;
    self->profile = station->profile ? station->profile : receiver->profile;
    if (self->profile) {
        self->users = receiver->profile ? receiver->header.users : self->profile->users;
        self->overhead_db = profile_budget(self->profile, self->users).overhead_db;
        self->sample_rate = station->rate_guessed ? self->profile->sample_rate : self->sample_rate;
    }
}

void report_take(Report *self, Station *station, const StationConfig *config) {
    const ChannelState truth =
        station->emulator ? emulator_state(station->emulator) : (ChannelState){NAN, NAN, NAN, NAN};
    const double frequency =
        config->devices.frequency > 0.0 ? config->devices.frequency : station->radio->frequency;
    *self = (Report){
        .sends = config->sends,
        .receives = config->receives,
        .from_file = config->in != NULL,
        .signal_rate = NAN,
        .live = station->radio->live,
        .radio = station->radio->description,
        .crowd = config->emulator.crowd,
        .channel = config->emulator.channel,
        .sample_rate = station->sample_rate,
        .frequency = frequency > 0.0 ? frequency : NAN,
        .ebn0_db = station->ebn0_db,
        .snr_db = station->emulator ? station->ebn0_db - station_spreading_db(station) : NAN,
        .cfo_hz = truth.carrier_offset,
        .sco_ppm = truth.clock_ppm,
        .doppler_hz = truth.doppler,
    };
    self->overhead_db = self->fer = self->ber = self->channel_ber = self->mean_iterations = NAN;
    self->ebn0_db_est = self->snr_db_est = self->cfo_hz_est = self->sco_ppm_est = NAN;
    self->drift_hz_per_s_est = self->doppler_hz_est = self->delay_spread_seconds_est = NAN;
    self->tx_load = self->rx_load = NAN;
    link_status(station->link, &self->link);
    add_profile(self, station);
    if (config->sends) {
        add_sending(self);
    }
    if (config->receives) {
        add_receiving(self, station->sink != NULL);
    }
}

double report_offset_hz(const Report *self, double carrier_offset) {
    return tuning_true_offset(&self->link.rx.finder.tuning) * self->sample_rate +
           carrier_offset * self->signal_rate;
}

double report_ber_after(const Report *self, unsigned iteration) {
    const FrameCounts *counts = report_counts(self);
    return rate_of(counts->errors_by_iteration[iteration], counts->bits);
}
