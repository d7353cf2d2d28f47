// Finds radios, and asks what they can do.
#pragma once

#include "base/arena.h"

enum {
    SOAPY_MAX_GAINS = 8
};

typedef struct SoapyRange {
    double min, max;
} SoapyRange;

typedef struct SoapyGain {
    char name[32];
    SoapyRange range; // dB
    double step;      // dB; 0 if any value will do
} SoapyGain;

// One direction of a radio.
typedef struct SoapyAbilities {
    bool present;
    SoapyRange frequency, sample_rate, total_gain;
    SoapyRange bandwidth; // up to infinity if it cannot be set
    SoapyGain gains[SOAPY_MAX_GAINS];
    size_t gain_count;
    char antennas[128]; // "A, B"
} SoapyAbilities;

typedef struct SoapyListing {
    char arguments[160]; // what --device takes to open this one
    char label[128];
    char problem[256]; // why it could not be asked; otherwise empty
    char driver[32], hardware[64], firmware[32], media[32]; // empty where not known
    bool is_virtual;
    bool full_duplex;
    SoapyAbilities rx, tx;
} SoapyListing;

// Opens one radio, and fills all but the listing's label and problem. After a failure, `driver` is
// still filled.
bool soapy_describe(const char *arguments, SoapyListing *listing, Error *error);

const char *soapy_version(void);

// `arguments` name a driver. NULL searches the drivers that are known not to use the network.
// Finding none is no failure.
SoapyListing *soapy_list(Arena *arena, const char *arguments, size_t *count, Error *error);
