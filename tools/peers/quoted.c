#include "quoted.h"

#include <math.h>
#include <stdio.h>

const Quote short_turbo_quotes[] = {{"8-bit", 106, 46.9}, {"16-bit", 53.3, 46.9}, {0}};
const Quote long_turbo_quotes[] = {{"8-bit", 88.1, 27.4}, {"16-bit", 45.0, 27.4}, {0}};
const Quote ldpc_quotes[] = {{"16-bit", 33.1, 19.6}, {0}};

void print_quotes_heading(void) {
    printf("\nQuoted, NOT measured in this run: AFF3CT 3.0.2 beside the release, on one Ice Lake\n"
           "core with AVX2, in Mbit/s. Its turbo code has 8 states where weft's has 16. Its LDPC\n"
           "decoder is layered min-sum scaled by 0.875, at 3.5 dB. The estimate of weft over\n"
           "AFF3CT is the release over AFF3CT there, times weft over the release here.\n"
           "%-32s %-7s %8s %8s %9s\n",
           "job", "metrics", "AFF3CT", "release", "estimate");
}

void print_quotes(const char *job, const Quote *quotes, double gain) {
    for (const Quote *quote = quotes; quote->metrics; quote++) {
        printf("%-32s %-7s %8.1f %8.1f", job, quote->metrics, quote->speed, quote->release_speed);
        if (!isnan(gain)) {
            printf(" %9.2f", gain * quote->release_speed / quote->speed);
        }
        putchar('\n');
    }
}
