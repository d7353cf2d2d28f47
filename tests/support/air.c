#include "support/air.h"

#include "frontend/frontend.h"
#include "mac/loss_counter.h"

#define SAMPLE_RATE 2e6

static void close_profile(void *profile) {
    profile_close(profile);
}

Profile *air_profile(Arena *arena, const char *name, const char *override) {
    Error error;
    Profile *profile = profile_open_in(arena, name, &override, override ? 1 : 0, &error);
    assert_ok(profile, error);
    return profile;
}

Profile *air_parse_profile(Arena *arena, const char *text) {
    Error error;
    Profile *profile = profile_parse("test.ini", text, NULL, 0, &error);
    assert_ok(profile, error);
    return arena_defer(arena, close_profile, profile);
}

Profile *air_try_profile(Arena *arena, const char *name, const char *keys, const char *separator,
                         Error *error) {
    const char *overrides[20];
    size_t count = 0;
    char *rest = NULL;
    for (char *key = strtok_r(arena_copy_text(arena, keys), separator, &rest); key;
         key = strtok_r(NULL, separator, &rest)) {
        assert_true(count < COUNT_OF(overrides));
        overrides[count++] = key;
    }
    return profile_open_in(arena, name, overrides, count, error);
}

Signal air_send(Arena *arena, const Profile *profile, int user, size_t bursts, size_t slots) {
    Error error;
    Transmitter *transmitter = transmitter_create(arena, profile, user, &error);
    assert_ok(transmitter, error);
    const size_t each = burst_samples(profile, slots);
    const Message message = {.length = transmitter_burst_bytes(transmitter) / profile->burst_slots *
                                       slots};
    const Signal signal = air_silence(arena, bursts * each);
    for (size_t burst = 0; burst < bursts; burst++) {
        assert_ok(transmitter_send(transmitter, &message, NULL, &error), error);
        assert_int_equal(transmitter_read(transmitter, signal.samples + burst * each, each + 1),
                         each);
    }
    return signal;
}

Signal air_silence(Arena *arena, size_t count) {
    return (Signal){ARENA_NEW(arena, cf32, count), count};
}

Signal air_join(Arena *arena, Signal first, Signal second) {
    const Signal both = air_silence(arena, first.count + second.count);
    memcpy(both.samples, first.samples, first.count * sizeof(cf32));
    memcpy(both.samples + first.count, second.samples, second.count * sizeof(cf32));
    return both;
}

void air_scale(Signal signal, float gain) {
    for (size_t n = 0; n < signal.count; n++) {
        signal.samples[n] *= gain;
    }
}

Signal air_pass(Arena *arena, const Profile *profile, Signal signal, AirPath path) {
    Error error;
    const LinkBudget budget = profile_budget(profile, profile->users);
    const ChannelSetup setup = {.model = channel_model_open(arena, path.channel, &error),
                                .sample_rate = SAMPLE_RATE,
                                .samples_per_chip = profile->shape.samples_per_chip,
                                .users = profile->shape.max_users,
                                .signal_power = budget.signal_power,
                                .noise_power = budget.bit_energy / from_db(path.ebn0_db),
                                .carrier_offset = path.carrier_offset * SAMPLE_RATE,
                                .clock_ppm = path.clock_ppm,
                                .seed = path.seed};
    assert_ok(setup.model, error);
    Channel *channel = channel_create(arena, &setup, &error);
    assert_ok(channel, error);
    const size_t tail = channel_memory(channel);
    Signal out =
        air_silence(arena, channel_output_limit(signal.count) + channel_output_limit(tail));
    out.count = channel_process(channel, signal.samples, signal.count, out.samples);
    out.count += channel_process(channel, NULL, tail, out.samples + out.count);
    return out;
}

ReceiverStatus air_receive_with(const ReceiverSetup *setup, Signal signal, size_t piece) {
    Error error;
    Arena *arena = arena_create(&error);
    LossCounter *losses = loss_counter_create(arena, setup->user, &error);
    ReceiverSetup counted = *setup;
    counted.monitor = loss_counter_monitor(losses);
    Receiver *receiver = receiver_create(arena, &counted, &error);
    Frontend *frontend = frontend_create(arena, &(FrontendSetup){.receiver = receiver}, &error);
    assert_ok(frontend, error);
    for (size_t done = 0; done < signal.count; done += piece) {
        frontend_push(frontend, signal.samples + done, MIN(piece, signal.count - done));
    }
    frontend_flush(frontend, true);
    ReceiverStatus status = *receiver_status(receiver);
    status.counts = loss_counter_complete(losses, &status.counts);
    arena_destroy(arena);
    return status;
}

ReceiverStatus air_receive(const Profile *profile, Signal signal) {
    const ReceiverSetup setup = {.profiles = &profile, .profile_count = 1, .user = ALL_USERS};
    return air_receive_with(&setup, signal, 10000);
}
