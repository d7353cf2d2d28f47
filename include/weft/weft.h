/* libweft: bytes to radio samples and back, a channel emulator to put between, each stage of the
 * modem by itself, and a two-way station.
 *
 * Samples are pairs of floats, I then Q; a count of samples counts pairs. Bits are one to a byte.
 * An LLR is ln(P(0)/P(1)).
 *
 * Ownership: what _open or _create returns is the caller's, to pass once to _close or _destroy,
 * which take NULL too. A profile must outlive everything that was made from it. No function keeps
 * a pointer to a caller's buffer or string after it returns.
 *
 * Threads: a profile may be shared. Any other object is for one thread at a time; different
 * objects may be used, made and destroyed on different threads at once.
 *
 * Failure: a function returns NULL or -1, and weft_last_error says why. Nothing prints or exits,
 * and only _open and _create allocate.
 */
#ifndef WEFT_WEFT_H
#define WEFT_WEFT_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define WEFT_API __attribute__((visibility("default")))

/* Such as "0.1.0". The string is static. */
WEFT_API const char *weft_version(void);

/* Why this thread's last failed call failed. The string is valid until the next one fails. */
WEFT_API const char *weft_last_error(void);

typedef struct WeftProfile WeftProfile;

/* `name` is a shipped profile, such as "mccdma", or the path of an INI file. `overrides` is NULL,
 * or a list of "section.key=value" that ends with NULL. */
WEFT_API WeftProfile *weft_profile_open(const char *name, const char *const *overrides);
WEFT_API void weft_profile_close(WeftProfile *profile);

/* The profile's usual rate, in samples a second. The signal works at any other. */
WEFT_API double weft_profile_sample_rate(const WeftProfile *profile);

typedef struct WeftTransmitter WeftTransmitter;

WEFT_API WeftTransmitter *weft_transmitter_create(const WeftProfile *profile);
WEFT_API void weft_transmitter_destroy(WeftTransmitter *transmitter);

/* Starts a burst that carries one message of 0 to 1048575 bytes. Returns 0, or -1 if the message
 * is longer or the last burst has not been read to its end. */
WEFT_API int weft_transmitter_send(WeftTransmitter *transmitter, const void *bytes, size_t length);

/* Writes up to `capacity` samples of the burst, none of magnitude above 1. Returns how many; 0
 * once the burst is over. */
WEFT_API size_t weft_transmitter_read(WeftTransmitter *transmitter, float *samples,
                                      size_t capacity);

typedef struct WeftChannel WeftChannel;

/* `models` names shipped channels and radios or INI files, such as "mc-b,hackrf". The noise gives
 * `profile`'s signal an Eb/N0 of `ebn0_db` decibels; INFINITY adds none. One seed gives one run. */
WEFT_API WeftChannel *weft_channel_create(const WeftProfile *profile, const char *models,
                                          double ebn0_db, uint64_t seed);
WEFT_API void weft_channel_destroy(WeftChannel *channel);

/* The room, in samples, that weft_channel_process needs for `count` samples in. */
WEFT_API size_t weft_channel_output_limit(size_t count);

/* Passes `count` samples, or silence if `in` is NULL, and returns how many it wrote to `out`: a
 * clock offset makes that differ from `count`. The arrays do not overlap. */
WEFT_API size_t weft_channel_process(WeftChannel *channel, const float *in, size_t count,
                                     float *out);

typedef struct WeftReceiver WeftReceiver;

/* Gets each message whose every frame passed its CRC, from within _push or _flush. `bytes` are
 * valid during the call, which must not use the receiver. A file or pipe from `weft tx --data`
 * arrives as one message for each burst, of its own bytes alone; the last may be empty. */
typedef void WeftMessageHandler(void *context, const void *bytes, size_t length);

WEFT_API WeftReceiver *weft_receiver_create(const WeftProfile *profile, WeftMessageHandler *handler,
                                            void *context);
WEFT_API void weft_receiver_destroy(WeftReceiver *receiver);

/* Takes samples at any level, in pieces of any size. */
WEFT_API void weft_receiver_push(WeftReceiver *receiver, const float *samples, size_t count);

/* Says that the samples stop or break here, and decodes what has arrived. More may follow. */
WEFT_API void weft_receiver_flush(WeftReceiver *receiver);

/* Later versions only add to this list. */
typedef enum WeftReading {
    WEFT_FRAMES_OK = 0,
    WEFT_FRAMES_BAD = 1,     /* found, but the CRC failed */
    WEFT_FRAMES_MISSED = 2,  /* never found */
    WEFT_EBN0_DB = 3,        /* this and the rest are estimates, NaN before the first burst */
    WEFT_CARRIER_OFFSET = 4, /* cycles a sample; times the sample rate gives hertz */
    WEFT_CLOCK_PPM = 5       /* positive when the transmitter's clock is the faster one */
} WeftReading;

/* NaN for a reading that this version does not have. */
WEFT_API double weft_receiver_reading(const WeftReceiver *receiver, WeftReading reading);

/* --- A report for every frame */

typedef struct WeftFrame WeftFrame;

/* Gets each frame that is found, bad ones too, from within _push or _flush. The frame is valid
 * during the call, which must not use the receiver. */
typedef void WeftFrameHandler(void *context, const WeftFrame *frame);

/* A NULL handler ends the reports. */
WEFT_API void weft_receiver_report(WeftReceiver *receiver, WeftFrameHandler *handler,
                                   void *context);

/* Later versions only add to this list. */
typedef enum WeftFrameReading {
    WEFT_FRAME_OK = 0,       /* 1 if its CRC holds, else 0 */
    WEFT_FRAME_BURST = 1,    /* counts the bursts found, from 1; their frames may interleave */
    WEFT_FRAME_INDEX = 2,    /* among its burst's frames, from 0 */
    WEFT_FRAME_POSITION = 3, /* of its slot's first sample; the first one pushed is 0 */
    WEFT_FRAME_SNR_DB = 4,   /* signal over the noise across the sample rate */
    WEFT_FRAME_CARRIER_OFFSET = 5, /* as WEFT_CARRIER_OFFSET */
    WEFT_FRAME_CLOCK_PPM = 6,      /* as WEFT_CLOCK_PPM */
    WEFT_FRAME_ITERATIONS = 7      /* that the decoder used */
} WeftFrameReading;

/* NaN for a reading that this version does not have. */
WEFT_API double weft_frame_reading(const WeftFrame *frame, WeftFrameReading reading);

/* Each of these returns how many values the frame has, and writes them if `capacity` holds them
 * all. The payload is the frame's part of its message, right or wrong. The bits are the decoder's
 * decisions, as weft_stages_encode takes them. The LLRs are of the code bits, before any decoding,
 * and cost time only when they are written. */
WEFT_API size_t weft_frame_payload(const WeftFrame *frame, void *bytes, size_t capacity);
WEFT_API size_t weft_frame_bits(const WeftFrame *frame, uint8_t *bits, size_t capacity);
WEFT_API size_t weft_frame_llrs(const WeftFrame *frame, float *llrs, size_t capacity);

/* --- Each stage by itself
 *
 *   payload -frame-> bits -encode-> code bits -modulate-> samples -demodulate-> LLRs -decode-> bits
 *
 * There is no preamble, header or synchronisation. A slot is a fixed number of samples, of mean
 * power 1, that carries one frame for each user. In every array, slots lie end to end and frames
 * follow one another, by slot and then by user. Arrays do not overlap.
 */
typedef struct WeftStages WeftStages;

WEFT_API WeftStages *weft_stages_create(const WeftProfile *profile);
WEFT_API void weft_stages_destroy(WeftStages *stages);

/* Later versions only add to this list. */
typedef enum WeftStagesReading {
    WEFT_STAGES_PAYLOAD_BYTES = 0, /* in a frame, as are the next two */
    WEFT_STAGES_FRAME_BITS = 1,
    WEFT_STAGES_CODE_BITS = 2,
    WEFT_STAGES_USERS = 3, /* frames in a slot */
    WEFT_STAGES_SLOT_SAMPLES = 4,
    WEFT_STAGES_BIT_ENERGY = 5 /* Eb: noise of power N0 in each sample gives Eb/N0 */
} WeftStagesReading;

/* NaN for a reading that this version does not have. */
WEFT_API double weft_stages_reading(const WeftStages *stages, WeftStagesReading reading);

/* Adds a CRC to each payload, and scrambles it. Any other bits can be encoded too, but most
 * decoders then use all their iterations. */
WEFT_API void weft_stages_frame(WeftStages *stages, const void *payloads, size_t frames,
                                uint8_t *bits);

/* Code, puncturing and interleaver. This and _modulate return 0, or -1 for a bit above 1. */
WEFT_API int weft_stages_encode(WeftStages *stages, const uint8_t *bits, size_t frames,
                                uint8_t *code_bits);

/* Takes the bits of any code. Slots are numbered from `first_slot`; a slot's number chooses its
 * pilots and scrambling, so _demodulate must be given the same. */
WEFT_API int weft_stages_modulate(WeftStages *stages, const uint8_t *code_bits, uint32_t first_slot,
                                  size_t slots, float *samples);

/* Adds complex Gaussian noise of `power` to each sample. One seed gives one run, so each call needs
 * a new one. Returns 0, or -1 for a power that is not from 0 to 1e10. */
WEFT_API int weft_stages_add_noise(WeftStages *stages, float *samples, size_t count, double power,
                                   uint64_t seed);

/* Demodulates with a known channel, which has noise of `noise_power` in each sample, and 0 to 64
 * paths; 0 is one path of gain 1. `delays` are in samples, from 0 to 65536. `gains` has a row of
 * one complex gain for each path, for every `hold` samples or part of them; with a `hold` of 0, one
 * row serves all. It writes `llrs`, from the channel alone, and `bits`, the decisions of the whole
 * receiver, which may iterate through its detector. Either may be NULL. Returns 0 or -1. */
WEFT_API int weft_stages_demodulate(WeftStages *stages, const float *samples, uint32_t first_slot,
                                    size_t slots, double noise_power, size_t paths,
                                    const double *delays, const float *gains, size_t hold,
                                    float *llrs, uint8_t *bits);

/* Runs the code's decoder alone, without the detector. Returns 0, or -1 for an LLR that is NaN. */
WEFT_API int weft_stages_decode(WeftStages *stages, const float *llrs, size_t frames,
                                uint8_t *bits);

/* --- A two-way station, as `weft station`. Its only clock is the count of samples pushed. */

typedef struct WeftStation WeftStation;

enum {
    WEFT_BROADCAST = 255 /* stations have the addresses 0 to 254 */
};

/* Gets each packet, from within _push. `bytes` are valid during the call, which may use the station
 * only to _send. */
typedef void WeftPacketHandler(void *context, unsigned source, const void *bytes, size_t length);

/* `seed` must differ from run to run: by it, peers notice a restart. `options` is NULL, or a list
 * of "station.key=value" that ends with NULL; the manual's page on the API has the keys. `handler`
 * may be NULL. */
WEFT_API WeftStation *weft_station_create(unsigned address, uint64_t seed,
                                          const char *const *options, WeftPacketHandler *handler,
                                          void *context);
WEFT_API void weft_station_destroy(WeftStation *station);

/* Queues a packet of up to 65535 bytes. One to an address is repeated until it arrives, and is
 * delivered once and in order; a broadcast is sent once. Returns 0; 1, with nothing queued, if
 * there is no room now; or -1. */
WEFT_API int weft_station_send(WeftStation *station, unsigned destination, const void *bytes,
                               size_t length);

/* Takes received samples. NULL lets the time of `count` samples pass unheard. */
WEFT_API void weft_station_push(WeftStation *station, const float *samples, size_t count);

/* Call it after each _push. Writes up to `capacity` samples to send, and returns how many: 0
 * between turns, and fewer than `capacity` only at a turn's end. A turn must go out with no gap. */
WEFT_API size_t weft_station_read(WeftStation *station, float *samples, size_t capacity);

/* Later versions only add to this list. */
typedef enum WeftStationReading {
    WEFT_STATION_IDLE = 0,       /* 1 if nothing is queued, in flight or owed, else 0 */
    WEFT_STATION_MODE = 1,       /* of the data in the busiest direction; NaN before any */
    WEFT_STATION_BYTES_SENT = 2, /* and acknowledged */
    WEFT_STATION_BYTES_RECEIVED = 3,
    WEFT_STATION_RETRANSMISSIONS = 4, /* frames */
    WEFT_STATION_PACKETS_DROPPED = 5, /* as when a peer is lost or restarts */
    WEFT_STATION_GOODPUT_BPS = 6,
    WEFT_STATION_RTT_SECONDS = 7 /* NaN before the first answer */
} WeftStationReading;

/* NaN for a reading that this version does not have. */
WEFT_API double weft_station_reading(const WeftStation *station, WeftStationReading reading);

#ifdef __cplusplus
}
#endif

#endif
