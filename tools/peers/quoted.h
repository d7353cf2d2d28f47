// AFF3CT's figures. It is not built here, so they are quoted, each with the release's beside it.
#pragma once

typedef struct Quote {
    const char *metrics;
    double speed, release_speed; // Mbit/s
} Quote;

// Each ends with an empty one.
extern const Quote short_turbo_quotes[], long_turbo_quotes[], ldpc_quotes[];

void print_quotes_heading(void);

// `gain` is weft over the release in this run, or NAN.
void print_quotes(const char *job, const Quote *quotes, double gain);
