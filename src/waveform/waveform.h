// The contract between the modem and a waveform.
//
// A waveform turns frames into a *slot*: a fixed number of samples that carries one frame for each
// active user. The modem does the rest: preamble, header, scrambler, CRC, acquisition, resampling,
// derotation, level control, the iteration loop and the counting of errors.
//
// It has four parts. The *format* is what both ends agree on; it is read-only, and threads share
// it. A *modulator* belongs to a transmitter, a *demodulator* to the burst that it follows, and a
// *decoder* to a batch of frames. Between the last two pass *soft frames*, which the caller owns.
//
// Bits are one to a byte. An LLR is ln(P(0)/P(1)): positive means 0. Only a `create` may allocate,
// plan or fail. An instance of a part is used by one thread at a time.
#pragma once

#include "base/settings.h"
#include "dsp/gaussian.h"
#include "dsp/kalman.h"
#include "waveform/view.h"

enum {
    MAX_USERS = 64,
    MAX_ITERATIONS = 256,
    MAX_FRAME_BITS = 1 << 17,
    MAX_SLOT_SAMPLES = 9 << 18, // holds 65,536 bits of 4D CDMA, with pilots
};

#define MAX_GIVEN_LLR 80.0f
#define NARROW_BAND 0.125 // of the sample rate

// What the format tells the modem.
typedef struct WaveformShape {
    size_t frame_bits;       // bits that enter the encoder, the modem's CRC among them
    size_t code_bits;        // that the encoder sends for a frame
    size_t soft_frame_bytes; // see SoftFrame
    size_t slot_samples;     // filter tails and pilots included
    size_t margin_samples;   // how far before and after a slot the demodulator reads
    size_t batch_frames;     // frames that one `decode` can take; at least max_users
    unsigned max_users;      // users are numbered below this
    bool iterative;          // more calls of `decode` improve the decisions
    bool separable_users;    // a slot is the plain sum of its users, so each can fade by itself
    bool balances_iq; // its parts are alike, so a radio's IQ imbalance can be seen and undone
    double samples_per_chip; // or per symbol; the unit of a channel's delays in "chips"
    double bandwidth;        // that holds 99% of the power, as a fraction of the sample rate
    double lobe_spacing; // likewise, if a short code gathers the power into narrow lobes; else 0
    bool narrow;         // most of the power lies within NARROW_BAND, as an interferer's may
    double own_mean;     // the power of a slot's mean, if the envelope is constant; else 0
    uint32_t file_hash;  // of what a file that a key names puts on the air; part of the identity
    // If `measure` moves the tracker by more than these, the slot is resampled before `demodulate`.
    double frequency_tolerance; // cycles a sample
    double clock_tolerance;     // samples a sample
} WaveformShape;

// A slot has a mean power of 1, however many users share it.
typedef struct SlotPower {
    double bit_energy; // Eb: one user's data energy in a slot, tails included, over frame_bits
    double crest;      // the largest amplitude to leave room for; the modem limits beyond it
} SlotPower;

typedef struct UserRange {
    unsigned first, count;
} UserRange;

static inline bool users_include(UserRange users, unsigned user) {
    return user >= users.first && user < users.first + users.count;
}

typedef struct SlotPlan {
    uint32_t sequence; // differs from slot to slot, and both ends know it: a seed
    UserRange active;
    UserRange wanted;    // the active users that the receiver decodes
    unsigned redundancy; // which of its parity a rate-compatible code sends; others ignore it
} SlotPlan;

typedef struct Path {
    double delay; // samples
    cf32 gain;
} Path;

// What `sweep --sync ideal` reveals. A live receiver never has one.
typedef struct ChannelTruth {
    size_t path_count; // at least 1
    bool gains_known;  // false under `--csi estimated`: use the delays, and estimate the gains
    Path (*path)(const void *context, unsigned user, size_t path, double sample);
    const void *context;
    double origin; // the channel's time at the slot's first sample
} ChannelTruth;

// One of a user's paths, `sample` samples into the slot.
static inline Path truth_path(const ChannelTruth *truth, unsigned user, size_t path,
                              double sample) {
    return truth->path(truth->context, user, path, truth->origin + sample);
}

// Samples that the modem sent next to a slot: the header's end, or a midamble.
typedef struct KnownSignal {
    const cf32 *sent; // of magnitude 1
    size_t count;     // 0 if there are none
} KnownSignal;

// A stretch of time and frequency that the front end has emptied, of signal and noise alike.
typedef struct Erasure {
    double from, to;         // samples
    double frequency, width; // cycles a sample. A blanked click has a width of 1
} Erasure;

// A slot as received: on the transmitter's clock, without DC, carrier offset or drift, and scaled
// so that the signal has a power near 1. Sample 0 is the slot's start on the path that was
// strongest during the header; with `truth`, on a path of no delay. With midambles the carrier
// phase is near zero throughout; without them it is arbitrary, and differs from slot to slot.
typedef struct Slot {
    SlotPlan plan;
    const cf32 *samples; // from -margin_samples to slot_samples + margin_samples
    float noise_power; // N0. Exact with `truth`; else from the header, where echoes count as noise
    bool continues;    // the demodulator's last slot was the one before, of the same burst
    // The last of `before` is sample -1, and the first of `after` is sample slot_samples. What was
    // heard of them is in `samples`, as far as the margins reach. Both are empty with `truth`.
    KnownSignal before, after;
    const ChannelTruth *truth;
    const Erasure *erasures; // those that reach into the slot, in its own time and frequency
    size_t erasure_count;
} Slot;

// What a slot's pilots say about the errors in its timing and carrier.
typedef struct SlotReport {
    bool present;          // the pilots are there
    Measurement delay;     // samples by which the middle of the slot is late
    Measurement clock;     // growth of that delay, in samples a sample
    Measurement frequency; // carrier offset that remains in mid-slot, in cycles a sample
    Measurement drift;     // growth of that offset, in a sample
    double snr;            // signal over noise across the sample rate; 0 keeps the header's figure
    double doppler;      // the largest Doppler shift of the fading, in cycles a sample; 0 for none
    double delay_spread; // rms, in samples
} SlotReport;

// All that a demodulator has learnt of one frame, in the waveform's own form: LLRs or, where the
// decoder iterates through the detector, what that needs. It is soft_frame_bytes of plain data,
// aligned as an arena aligns, so it can be copied, and kept after its demodulator has moved on.
typedef struct SoftFrame SoftFrame;

// One iteration over a batch of frames of one format. Those of a slot lie together, by user.
typedef struct DecodePass {
    unsigned iteration; // from 0
    size_t frames;
    const SoftFrame *const *soft; // for each frame; the same in every iteration
    bool *settled; // for each frame: it needs no more work. The decoder may set these too
    uint8_t *bits; // decisions, frame_bits for each frame; those of settled frames are not read
} DecodePass;

typedef struct BitCount {
    size_t bits, errors;
} BitCount;

// One point on the EXIT curve of one of an iterative receiver's two decoders.
typedef struct ExitTrial {
    void *modulator, *demodulator, *decoder; // instances to work with
    SoftFrame *soft;                         // room for one
    uint8_t *bits;                           // a random frame
    unsigned component; // 0: the inner or first decoder; 1: the outer or second
    double prior;       // information that the other one gives it, from 0 to 1
    float noise_power;  // N0 of a slot of one user on white noise, as for `shortcut`
    Gaussian *noise;
    // Where Gaussian priors are unlike real ones, a waveform may give `prior` to the other decoder,
    // pass its output on, and write here what information that held.
    double *true_prior;
} ExitTrial;

typedef struct FormatOperations {
    // Reads every key and file, and refuses keys that cannot work together, with settings_refuse.
    // It may read "users.active". The other parts then fail only for want of memory.
    const void *(*create)(Arena *arena, const Settings *settings, WaveformShape *shape,
                          Error *error);

    SlotPower (*power)(const void *format, unsigned users);

    // Chase combining: adds another reception of the same frame, each weighted by its own SNR. The
    // two may have met different channels, noise levels, slot sequence numbers and other users.
    void (*combine)(const void *format, SoftFrame *sum, const SoftFrame *other);
} FormatOperations;

typedef struct ModulatorOperations {
    void *(*create)(Arena *arena, const void *format, Error *error);

    // Writes slot_samples to `out`. frames[i] holds the bits of user plan->active.first + i; with
    // separable_users it may be NULL, and that user is then silent.
    void (*modulate)(void *self, const SlotPlan *plan, const uint8_t *const *frames, cf32 *out);

    // The two halves of `modulate`, for the C API. Code bits are in the order of the decoder's
    // `llrs`, with a redundancy of 0. Any bits may be modulated, but no words[i] is NULL.
    void (*encode)(void *self, const uint8_t *frame, uint8_t *code_bits);
    void (*modulate_code_bits)(void *self, const SlotPlan *plan, const uint8_t *const *words,
                               cf32 *out);

    // Has the effect of modulate, white noise and an ideal demodulate, without making samples.
    // NULL, or a result of false, where there is no mathematically equal way to do that.
    bool (*shortcut)(void *self, const SlotPlan *plan, const uint8_t *const *frames,
                     float noise_power, Gaussian *noise, SoftFrame *const *soft);
} ModulatorOperations;

typedef struct DemodulatorOperations {
    void *(*create)(Arena *arena, const void *format, Error *error);

    // Called before `demodulate` on a live slot, and again whenever the slot is resampled. NULL in
    // a waveform without pilots, which relies on the modem's midambles (profile key burst.marker).
    void (*measure)(void *self, const Slot *slot, SlotReport *report);

    // soft[i] gets the frame of user slot->plan.wanted.first + i, whatever it held before.
    void (*demodulate)(void *self, const Slot *slot, SoftFrame *const *soft);

    // Fills a zeroed view from the last slot, if there was one.
    void (*view)(void *self, WaveformView *view);
} DemodulatorOperations;

typedef struct DecoderOperations {
    void *(*create)(Arena *arena, const void *format, Error *error);

    void (*decode)(void *self, const DecodePass *pass);

    // As `decode`, but from code_bits LLRs for each frame, each within MAX_GIVEN_LLR, in place of
    // pass->soft. No detector takes part. They are the same in every iteration.
    void (*decode_llrs)(void *self, const DecodePass *pass, const float *llrs);

    // Once decoding is over: how many of the code bits of the batch's frame number `frame` were
    // wrong before the decoder, given the bits that were sent.
    BitCount (*count_raw_errors)(void *self, const DecodePass *pass, size_t frame,
                                 const uint8_t *sent);

    // In place of that, where frames are cheaper to encode together: the sum over the batch.
    // sent[i] is NULL for a frame that does not count.
    BitCount (*count_batch_errors)(void *self, const DecodePass *pass, const uint8_t *const *sent);

    // Writes the LLRs of a frame's code_bits, in the order in which they leave the interleaver,
    // from the channel alone. It may not be called between the iterations of a batch.
    void (*llrs)(void *self, const SoftFrame *soft, float *llrs);

    // Adds what it knows of the last batch to the demodulator's view. May be NULL.
    void (*view)(void *self, WaveformView *view);
} DecoderOperations;

typedef struct Waveform {
    const char *name;           // of the system
    const char *form;           // NULL for the paper's own
    const KeySpec *const *keys; // tables of profile keys; NULL ends the list
    const FormatOperations *format;
    const ModulatorOperations *modulator;
    const DemodulatorOperations *demodulator;
    const DecoderOperations *decoder;

    // For an EXIT chart: runs one component decoder once, and returns the information in its
    // extrinsic output (see fec/information.h). NULL, or NAN, where there is no such chart.
    double (*exit_trial)(const void *format, const ExitTrial *trial);
} Waveform;

// Waveform number `index`, or NULL past the last.
const Waveform *waveform_at(size_t index);
