#include "link/rig.h"

#include <unistd.h>

#include "radio/iq_file.h"
#include "radio/radio_log.h"

// Unless it is told a level, the emulator starts at the profile's working point, or this far above
// it on a channel that fades.
static const double fading_margin_db = 5.0;

static bool open_profiles(Rig *self, const Plan *plan, Error *error) {
    if (!plan->profile) {
        return catalog_open(self->arena, &self->catalog, error);
    }
    self->profile = profile_open_for(self->arena, plan->profile, plan->overrides,
                                     plan->override_count, plan->users, error);
    if (self->profile && plan->user >= (int)self->profile->shape.max_users) {
        return error_set(error, ERROR_INPUT, "--user: must be from 0 to %u with %s",
                         self->profile->shape.max_users - 1, self->profile->name);
    }
    return self->profile != NULL;
}

static bool open_sending_parts(Rig *self, const Plan *plan, Error *error) {
    self->transmitter = transmitter_create(self->arena, self->profile, plan->user, error);
    if (!self->transmitter) {
        return false;
    }
    // On a real radio, a receiver has to tell this run from the one before.
    const unsigned transfer = plan->devices.tx_device ? (unsigned)getpid() : 0;
    self->source = plan->source ? source_open(self->arena, plan->source, plan->rounds, error)
                                : source_open_pattern(self->arena, transfer, error);
    return self->source != NULL;
}

double rig_spreading_db(const Rig *self) {
    const LinkBudget budget = profile_budget(self->profile, self->profile->users);
    return to_db(budget.bit_energy / budget.signal_power);
}

static double starting_ebn0(const Rig *self, const EmulatorPlan *plan, const Channel *channel) {
    if (!isnan(plan->snr_db)) {
        return plan->snr_db + rig_spreading_db(self);
    }
    if (!isnan(plan->ebn0_db)) {
        return plan->ebn0_db;
    }
    const bool fades =
        channel_state(channel).doppler > 0.0 || channel_truth(channel).path_count > 1;
    const double wanted = self->profile->working_ebn0 + (fades ? fading_margin_db : 0.0);
    return round(10.0 * wanted) / 10.0;
}

void rig_set_ebn0(Rig *self, double ebn0_db) {
    const LinkBudget budget = profile_budget(self->profile, self->profile->users);
    self->ebn0_db = ebn0_db;
    emulator_set_powers(self->emulator, budget.signal_power, budget.bit_energy / from_db(ebn0_db));
}

static Radio *open_emulator(Rig *self, const EmulatorPlan *plan, Error *error) {
    const Profile *profile = self->profile;
    const ChannelSetup setup = {
        .model = channel_model_open(self->arena, plan->channel, error),
        .sample_rate = self->sample_rate,
        .samples_per_chip = profile->shape.samples_per_chip,
        .users = profile->shape.max_users,
        .signal_power = profile_budget(profile, profile->users).signal_power,
        .carrier_offset = plan->carrier_offset,
        .clock_ppm = plan->clock_ppm,
        .seed = plan->seed,
    };
    Channel *channel = setup.model ? channel_create(self->arena, &setup, error) : NULL;
    if (!channel) {
        return NULL;
    }
    channel_attach(channel, self->transmitter);
    const EmulatorSetup emulator = {channel, self->sample_rate, plan->fast};
    self->emulator = emulator_open(self->arena, &emulator, error);
    if (!self->emulator) {
        return NULL;
    }
    rig_set_ebn0(self, starting_ebn0(self, plan, channel));
    return emulator_radio(self->emulator);
}

static IqWriterSetup output_setup(const Rig *self, const Plan *plan) {
    const bool replaying = plan->in && plan->devices.frequency == 0.0;
    return (IqWriterSetup){
        .path = plan->out,
        .format = plan->out_format,
        .sample_rate = self->sample_rate,
        .frequency = replaying ? self->radio->frequency : plan->devices.frequency,
        .overwrite = plan->overwrite,
    };
}

static Radio *open_recording(Rig *self, const Plan *plan, Error *error) {
    Radio *radio = iq_file_open_source(self->arena, plan->in, plan->in_format, error);
    if (radio && isnan(plan->sample_rate)) {
        self->rate_guessed = radio->sample_rate == 0.0;
        self->sample_rate = self->rate_guessed ? self->sample_rate : radio->sample_rate;
    }
    if (self->rate_guessed) {
        radio_log(RADIO_LOG_INFO,
                  "the recording states no sample rate, so hertz and seconds assume "
                  "the profile's; --rate sets it");
    }
    return radio;
}

static Radio *open_radio(Rig *self, const Plan *plan, Error *error) {
    const double usual_rate = self->profile ? self->profile->sample_rate : COMMON_SAMPLE_RATE;
    self->sample_rate = isnan(plan->sample_rate) ? usual_rate : plan->sample_rate;
    if (plan->emulator.channel) {
        return open_emulator(self, &plan->emulator, error);
    }
    if (plan->in) {
        return open_recording(self, plan, error);
    }
    if (plan->out && !plan->receives) {
        const IqWriterSetup setup = output_setup(self, plan);
        return iq_file_open_sink(self->arena, &setup, error);
    }
    SoapySetup devices = plan->devices;
    devices.sample_rate = self->sample_rate;
    return soapy_open(self->arena, &devices, error);
}

static bool open_receiving_parts(Rig *self, const Plan *plan, Error *error) {
    if (plan->sink && !byte_stream_may_create(plan->sink, plan->overwrite, error)) {
        return false;
    }
    if (plan->out) {
        const IqWriterSetup setup = output_setup(self, plan);
        self->recorder = iq_writer_open(self->arena, &setup, error);
        if (!self->recorder) {
            return false;
        }
    }
    if (plan->sink || plan->source) {
        self->sink = sink_open(self->arena, plan->sink, plan->overwrite, error);
        return self->sink != NULL;
    }
    return true;
}

static bool start_link(Rig *self, const Plan *plan, Error *error) {
    const uint64_t samples =
        isnan(plan->seconds) ? 0 : (uint64_t)MAX(1.0, round(plan->seconds * self->sample_rate));
    const bool on_the_clock = self->radio->live || (plan->source && endpoint_is_udp(plan->source));
    const SenderSetup sender = {
        .profile = self->profile,
        .transmitter = self->transmitter,
        .user = plan->user,
        .source = self->source,
        .frame_limit = plan->frames,
        .sample_limit = samples,
        .wall_limit = samples && on_the_clock ? plan->seconds : 0.0,
    };
    const ListenerSetup listener = {
        .profiles = self->profile ? &self->profile : self->catalog.profiles,
        .profile_count = self->profile ? 1 : self->catalog.count,
        .user = plan->user,
        .threads = plan->threads,
        .sink = self->sink,
        .recorder = self->recorder,
        .frame_limit = plan->sends ? 0 : plan->frames,
        .sample_limit = plan->sends ? 0 : samples,
        .pace = plan->paced ? self->sample_rate : 0.0,
    };
    const LinkSetup setup = {
        .radio = self->radio,
        .sample_rate = self->sample_rate,
        .sender = plan->sends ? &sender : NULL,
        .listener = plan->receives ? &listener : NULL,
    };
    self->link = link_start(self->arena, &setup, error);
    return self->link != NULL;
}

static bool assemble(Rig *self, const Plan *plan, Error *error) {
    if (!open_profiles(self, plan, error) ||
        (plan->sends && !open_sending_parts(self, plan, error))) {
        return false;
    }
    self->radio = open_radio(self, plan, error);
    return self->radio && (!plan->receives || open_receiving_parts(self, plan, error)) &&
           start_link(self, plan, error);
}

Rig *rig_open(const Plan *plan, Error *error) {
    Arena *arena = arena_create(error);
    Rig *self = arena ? ARENA_NEW(arena, Rig, 1) : NULL;
    if (arena && arena_ok(arena, error)) {
        *self = (Rig){.arena = arena, .ebn0_db = NAN};
        if (assemble(self, plan, error)) {
            return self;
        }
    }
    arena_destroy(arena);
    return NULL;
}

bool rig_stop(Rig *self, Error *error) {
    return link_stop(self->link, error) &&
           (!self->recorder || iq_writer_close(self->recorder, error));
}

void rig_close(Rig *self) {
    if (self) {
        arena_destroy(self->arena);
    }
}
