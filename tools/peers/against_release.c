// Turbo and LDPC decoders against the release's, on the same codes and noise.
#include "contest.h"
#include "iterative.h"
#include "process.h"

bool short_turbo_and_release(Arena *arena, Contest *contest, Error *error) {
    return enter_short_turbo(arena, &contest->ours, error) &&
           enter_solo(arena, PEERS_RELEASE_SOLO, "short-turbo", &contest->theirs, error);
}

bool long_turbo_and_release(Arena *arena, Contest *contest, Error *error) {
    return enter_long_turbo(arena, &contest->ours, error) &&
           enter_solo(arena, PEERS_RELEASE_SOLO, "long-turbo", &contest->theirs, error);
}

bool ldpc_and_release(Arena *arena, Contest *contest, Error *error) {
    return enter_ldpc(arena, &contest->ours, error) &&
           enter_solo(arena, PEERS_RELEASE_SOLO, "ldpc", &contest->theirs, error);
}
