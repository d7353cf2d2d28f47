#include "station/station.h"

#include <unistd.h>

#include "base/log.h"
#include "radio/iq_file.h"

// Unless it is told a level, the emulator starts at the profile's working point, or this far above
// it on a channel that fades.
static const double interference_margin_db = 3.0;
static const double fading_margin_db = 5.0;

static bool open_profiles(Station *self, const StationConfig *config, Error *error) {
    if (!config->profile) {
        return catalog_open(self->arena, &self->catalog, error);
    }
    self->profile = profile_open_for(self->arena, config->profile, config->overrides,
                                     config->override_count, config->users, error);
    if (self->profile && config->user >= (int)self->profile->shape.max_users) {
        return error_set(error, ERROR_INPUT, "--user: must be from 0 to %u with %s",
                         self->profile->shape.max_users - 1, self->profile->name);
    }
    return self->profile != NULL;
}

static bool open_sending_parts(Station *self, const StationConfig *config, Error *error) {
    const int user = crowd_user(&config->emulator.crowd, self->profile, config->user, 0);
    self->transmitter = transmitter_create(self->arena, self->profile, user, error);
    if (!self->transmitter) {
        return false;
    }
    // On a real radio, a receiver has to tell this run from the one before.
    const unsigned stream_id = config->devices.tx_device ? (unsigned)getpid() : 0;
    self->source = config->source ? source_open(self->arena, config->source, config->rounds, error)
                                  : source_open_pattern(self->arena, stream_id, error);
    return self->source != NULL;
}

double station_spreading_db(const Station *self) {
    const LinkBudget budget = profile_budget(self->profile, self->profile->users);
    return to_db(budget.bit_energy / budget.signal_power);
}

static double starting_ebn0(const Station *self, const EmulatorConfig *config,
                            const Channel *channel) {
    if (!isnan(config->snr_db)) {
        return config->snr_db + station_spreading_db(self);
    }
    if (!isnan(config->ebn0_db)) {
        return config->ebn0_db;
    }
    const bool fades =
        channel_state(channel).doppler > 0.0 || channel_truth(channel).path_count > 1;
    const double wanted = self->profile->working_ebn0 + (fades ? fading_margin_db : 0.0) +
                          (channel_has_interference(channel) ? interference_margin_db : 0.0);
    return round(10.0 * wanted) / 10.0;
}

void station_set_ebn0(Station *self, double ebn0_db) {
    const LinkBudget budget = profile_budget(self->profile, self->profile->users);
    self->ebn0_db = ebn0_db;
    emulator_set_powers(self->emulator, budget.signal_power, budget.bit_energy / from_db(ebn0_db));
}

static Radio *open_emulator(Station *self, const StationConfig *station, Error *error) {
    const EmulatorConfig *config = &station->emulator;
    const Profile *profile = self->profile;
    const ChannelSetup setup = {
        .model = channel_model_open(self->arena, config->channel, error),
        .sample_rate = self->sample_rate,
        .samples_per_chip = profile->shape.samples_per_chip,
        .users = profile->shape.max_users,
        .signal_power = profile_budget(profile, profile->users).signal_power,
        .carrier_offset = config->carrier_offset,
        .clock_ppm = config->clock_ppm,
        .seed = config->seed,
    };
    const CrowdSetup crowd = {config->crowd,     profile, station->user,
                              self->transmitter, setup,   station->frames};
    self->crowd = setup.model ? crowd_create(self->arena, &crowd, error) : NULL;
    if (!self->crowd) {
        return NULL;
    }
    Channel *channel = medium_channel(crowd_medium(self->crowd), 0);
    channel_set_extra_interferers(channel, config->extra_interferers);
    const EmulatorSetup emulator = {crowd_medium(self->crowd), self->sample_rate, config->fast,
                                    self->crowd};
    self->emulator = emulator_open(self->arena, &emulator, error);
    if (!self->emulator) {
        return NULL;
    }
    station_set_ebn0(self, starting_ebn0(self, config, channel));
    return emulator_radio(self->emulator);
}

static IqWriterSetup output_setup(const Station *self, const StationConfig *config) {
    const bool replaying = config->in && config->devices.frequency == 0.0;
    return (IqWriterSetup){
        .path = config->out,
        .format = config->out_format,
        .sample_rate = self->sample_rate,
        .frequency = replaying ? self->radio->frequency : config->devices.frequency,
        .overwrite = config->overwrite,
    };
}

static Radio *open_recording(Station *self, const StationConfig *config, Error *error) {
    Radio *radio = iq_file_open_source(self->arena, config->in, config->in_format, error);
    if (radio && isnan(config->sample_rate)) {
        self->rate_guessed = radio->sample_rate == 0.0;
        self->sample_rate = self->rate_guessed ? self->sample_rate : radio->sample_rate;
    }
    if (self->rate_guessed) {
        log_write(LOG_LEVEL_INFO,
                  "the recording states no sample rate, so hertz and seconds assume "
                  "the profile's; --rate sets it");
    }
    return radio;
}

static Radio *open_radio(Station *self, const StationConfig *config, Error *error) {
    const double usual_rate = self->profile ? self->profile->sample_rate : COMMON_SAMPLE_RATE;
    self->sample_rate = isnan(config->sample_rate) ? usual_rate : config->sample_rate;
    if (config->emulator.channel) {
        return open_emulator(self, config, error);
    }
    if (config->in) {
        return open_recording(self, config, error);
    }
    if (config->out && !config->receives) {
        const IqWriterSetup setup = output_setup(self, config);
        return iq_file_open_sink(self->arena, &setup, error);
    }
    SoapySetup devices = config->devices;
    devices.sample_rate = self->sample_rate;
    return soapy_open(self->arena, &devices, error);
}

static bool open_receiving_parts(Station *self, const StationConfig *config, Error *error) {
    if (config->sink && !byte_stream_may_create(config->sink, config->overwrite, error)) {
        return false;
    }
    if (config->out) {
        const IqWriterSetup setup = output_setup(self, config);
        self->recorder = iq_writer_open(self->arena, &setup, error);
        if (!self->recorder) {
            return false;
        }
    }
    if (config->sink_folder) {
        self->sink = sink_open_folder(self->arena, config->sink_folder, error);
        return self->sink != NULL;
    }
    if (config->sink || config->source) {
        self->sink = sink_open(self->arena, config->sink, config->overwrite, error);
        return self->sink != NULL;
    }
    return true;
}

// A frequency that lies in the band is meant as it stands, and any other as an offset.
static bool plan_search(const Station *self, const StationConfig *config, SearchSetup *search,
                        Error *error) {
    const double centre =
        config->devices.frequency > 0.0 ? config->devices.frequency : self->radio->frequency;
    const double told = config->signal_frequency_given ? config->signal_frequency : 0.0;
    const double reach = 0.5 * self->sample_rate;
    *search = (SearchSetup){.source_rate = self->sample_rate,
                            .signal_rate = config->signal_rate,
                            .offset_known = config->signal_frequency_given,
                            .signal_offset = fabs(told - centre) <= reach ? told - centre : told};
    if (fabs(search->signal_offset) > reach) {
        return error_set(error, ERROR_INPUT,
                         "--signal-freq: the samples hold only %.10g to %.10g Hz%s", centre - reach,
                         centre + reach, centre > 0.0 ? "" : "; --freq says where their centre is");
    }
    return scan_plan_check(search, error) || error_prefix(error, "--signal-rate");
}

static bool start_link(Station *self, const StationConfig *config, SearchSetup search,
                       Error *error) {
    const uint64_t samples =
        isnan(config->seconds) ? 0 : (uint64_t)MAX(1.0, round(config->seconds * self->sample_rate));
    const bool on_the_clock =
        self->radio->live || (config->source && port_carries_datagrams(config->source));
    const TxThreadSetup tx_thread = {
        .profile = self->profile,
        .transmitter = self->transmitter,
        .user = config->user,
        .source = self->source,
        .frame_limit = config->frames,
        .sample_limit = samples,
        .wall_limit = samples && on_the_clock ? config->seconds : 0.0,
    };
    const RxThreadSetup rx_thread = {
        .profiles = self->profile ? &self->profile : self->catalog.profiles,
        .profile_count = self->profile ? 1 : self->catalog.count,
        .user = config->user,
        .search = search,
        .frontend_off = config->frontend_off,
        .no_cancellation = config->no_cancellation,
        .threads = config->threads,
        .crowd = self->crowd,
        .sink = self->sink,
        .recorder = self->recorder,
        .frame_limit = config->sends ? 0 : config->frames,
        .sample_limit = config->sends ? 0 : samples,
        .pace = config->paced ? self->sample_rate : 0.0,
    };
    const LinkSetup setup = {
        .radio = self->radio,
        .sample_rate = self->sample_rate,
        .tx_thread = config->sends ? &tx_thread : NULL,
        .rx_thread = config->receives ? &rx_thread : NULL,
    };
    self->link = link_start(self->arena, &setup, error);
    return self->link != NULL;
}

static bool assemble(Station *self, const StationConfig *config, Error *error) {
    if (!open_profiles(self, config, error) ||
        (config->sends && !open_sending_parts(self, config, error))) {
        return false;
    }
    self->radio = open_radio(self, config, error);
    SearchSetup search;
    return self->radio && plan_search(self, config, &search, error) &&
           (!config->receives || open_receiving_parts(self, config, error)) &&
           start_link(self, config, search, error);
}

Station *station_open(const StationConfig *config, Error *error) {
    Arena *arena = arena_create(error);
    Station *self = arena ? ARENA_NEW(arena, Station, 1) : NULL;
    if (arena && arena_ok(arena, error)) {
        *self = (Station){.arena = arena, .ebn0_db = NAN};
        if (assemble(self, config, error)) {
            return self;
        }
    }
    arena_destroy(arena);
    return NULL;
}

bool station_stop(Station *self, Error *error) {
    return link_stop(self->link, error) &&
           (!self->recorder || iq_writer_close(self->recorder, error));
}

void station_close(Station *self) {
    if (self) {
        arena_destroy(self->arena);
    }
}
