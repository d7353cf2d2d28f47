/* libweft: bytes to radio samples and back, and a channel emulator to put between.
 *
 * Samples are pairs of floats, I then Q; a count of samples counts pairs.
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

#ifdef __cplusplus
}
#endif

#endif
