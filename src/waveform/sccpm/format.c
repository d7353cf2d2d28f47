#include "waveform/sccpm/format.h"

#include "waveform/equaliser.h"
#include "waveform/sccpm/soft_frame.h"

#define DRIFT_TOLERANCE 0.1 // cycles, or samples, in a slot

// The pilots' signal does not depend on the data, so a slot of zeros gives it.
static const CpmPilots *make_pilots(Arena *arena, const CpmLayout *layout, Error *error) {
    Arena *scratch = arena_create(error);
    if (!scratch) {
        return NULL;
    }
    const uint8_t *zeros = ARENA_NEW(scratch, uint8_t, layout->data_symbols);
    uint8_t *symbols = ARENA_NEW(scratch, uint8_t, layout->slot_symbols);
    cf32 *samples = ARENA_NEW(scratch, cf32, cpm_slot_samples(layout));
    const CpmPilots *pilots = NULL;
    if (arena_ok(scratch, error)) {
        cpm_fill_slot(layout, zeros, symbols);
        cpm_modulate(&layout->modulation, symbols, layout->slot_symbols, samples);
        pilots = cpm_pilots_create(arena, layout, samples, error);
    }
    arena_destroy(scratch);
    return pilots;
}

// A batch is one frame, whose segments fill the lanes. Its branch metrics then stay in the cache,
// and no frame waits for another's iterations.
static WaveformShape shape_of(const CpmLayout *layout) {
    const size_t slot_samples = cpm_slot_samples(layout);
    // Without pilots, resampling would lose the phase that the midambles gave.
    const double tolerance =
        layout->pilot_blocks > 0 ? DRIFT_TOLERANCE / (double)slot_samples : INFINITY;
    return (WaveformShape){.frame_bits = layout->frame_bits,
                           .code_bits = layout->code_steps * layout->code.label_bits,
                           .soft_frame_bytes = cpm_soft_frame_bytes(layout),
                           .slot_samples = slot_samples,
                           .margin_samples = EQUALISER_MARGIN,
                           .batch_frames = 1,
                           .max_users = 1,
                           .iterative = true,
                           .samples_per_chip = (double)layout->modulation.samples,
                           .bandwidth = layout->modulation.bandwidth,
                           .narrow = cpm_power_within(&layout->modulation, NARROW_BAND) > 0.75,
                           .own_mean =
                               cpm_power_within(&layout->modulation, 1.0 / (double)slot_samples),
                           .frequency_tolerance = tolerance,
                           .clock_tolerance = tolerance};
}

static const void *create(Arena *arena, const Settings *settings, WaveformShape *shape,
                          Error *error) {
    CpmFormat *self = ARENA_NEW(arena, CpmFormat, 1);
    if (!arena_ok(arena, error) || !cpm_layout_read(&self->layout, arena, settings, error) ||
        !cpm_mapper_read(&self->mapper, arena, &self->layout, settings, error)) {
        return NULL;
    }
    self->refine_interval = settings_unsigned(settings, "phase.refine_every");
    self->equalises = equaliser_is_enabled(settings);
    self->phase_window = settings_unsigned(settings, "phase.window");
    *shape = shape_of(&self->layout);
    if (self->layout.pilot_blocks == 0) {
        return self;
    }
    self->pilots = make_pilots(arena, &self->layout, error);
    return self->pilots ? self : NULL;
}

// The L - 1 symbols that let the last pulse end are a tail; forcing symbols and pilots are not.
static SlotPower power(const void *format, unsigned users) {
    const CpmLayout *layout = &((const CpmFormat *)format)->layout;
    const size_t symbols = layout->data_symbols + layout->modulation.length - 1;
    return (SlotPower){.bit_energy = (double)(symbols * layout->modulation.samples) /
                                     (double)(layout->frame_bits * users),
                       .crest = 1.0};
}

static void combine(const void *format, SoftFrame *sum, const SoftFrame *other) {
    const CpmFormat *self = format;
    cpm_soft_frame_combine((CpmSoftFrame *)sum, (const CpmSoftFrame *)other, &self->layout);
}

const FormatOperations cpm_format_operations = {
    .create = create,
    .power = power,
    .combine = combine,
};
