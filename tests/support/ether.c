#include "support/ether.h"

#include <zlib.h>

#include "mac/two_way/wire.h"

enum {
    STEP = 4096, // samples
    MAX_ARRIVALS = 256,
    MAX_BURST_BYTES = 1 << 17,
    KEPT_TURNS = 4,
    SMALL_PACKET = 100,
    NOBODY = ETHER_STATIONS,
};

#define HEADER_DB (-6.0) // below a mode's threshold

typedef struct Arrival {
    unsigned from, to;
    Burst burst; // on the ether's clock
    bool announced;
    size_t next_frame;
    Samples due;
    uint8_t frames[MAX_BURST_BYTES];
} Arrival;

typedef struct Span {
    Samples start, end;
} Span;

typedef struct Copy {
    uint32_t crc;
    double snr;
} Copy;

typedef struct Node {
    Ether *ether;
    unsigned address;
    Arena *arena;
    Samples born;
    Span turns[KEPT_TURNS];
    size_t turn_count;
    unsigned last_rung;
    unsigned file_to, file_from;
    Copy copies[COPY_PLACES];
} Node;

typedef struct EtherInside {
    Samples now;
    Node nodes[ETHER_STATIONS];
    Arrival *arrivals[MAX_ARRIVALS]; // the first `arrival_count` are in use, oldest first
    size_t arrival_count;
} EtherInside;

static void stop_all(void *ether) {
    for (unsigned station = 0; station < ETHER_STATIONS; station++) {
        ether_stop(ether, station);
    }
}

void ether_set_snr(Ether *self, double snr_db) {
    for (unsigned from = 0; from < ETHER_STATIONS; from++) {
        for (unsigned to = 0; to < ETHER_STATIONS; to++) {
            self->snr_db[from][to] = from == to ? NAN : snr_db;
        }
    }
}

Ether *ether_create(Arena *arena, uint64_t seed, double snr_db) {
    Ether *self = ARENA_NEW(arena, Ether, 1);
    self->inside = ARENA_NEW(arena, EtherInside, 1);
    self->random = (Random){seed};
    for (size_t i = 0; i < MAX_ARRIVALS; i++) {
        self->inside->arrivals[i] = ARENA_NEW(arena, Arrival, 1);
    }
    for (unsigned mode = 0; mode < ETHER_MODES; mode++) {
        const double byte_time = 200.0 / pow(1.5, mode);
        const size_t bytes = 160 + 60 * mode;
        self->ladder.rungs[self->ladder.count++] =
            (Rung){mode,
                   3.0 * mode,
                   mode < 2 ? 4000 : 2000,
                   {bytes, (Samples)(byte_time * (double)bytes)},
                   {92, (Samples)(byte_time * 92)}};
    }
    for (unsigned station = 0; station < ETHER_STATIONS; station++) {
        self->stations[station].setup =
            (MacSetup){.address = station, .sample_rate = ETHER_RATE, .half_duplex = true};
        self->inside->nodes[station] =
            (Node){.ether = self, .address = station, .file_to = NOBODY, .file_from = NOBODY};
    }
    ether_set_snr(self, snr_db);
    return arena_defer(arena, stop_all, self);
}

double ether_bit_rate(const Ether *self, unsigned mode) {
    return ladder_bits_per_sample(&self->ladder, mode) * ETHER_RATE;
}

static uint8_t content(uint64_t seed, uint64_t offset) {
    return (uint8_t)((seed + offset) * (seed ^ offset >> 7) * 0x9E3779B97F4A7C15u >> 56);
}

static bool read_file(void *context, uint64_t offset, uint8_t *bytes, size_t count) {
    const EtherFile *file = context;
    assert_true(offset + count <= file->size);
    for (size_t i = 0; i < count; i++) {
        bytes[i] = content(file->seed, offset + i);
    }
    return true;
}

static bool append_file(void *context, const uint8_t *bytes, size_t count) {
    EtherFile *file = context;
    bool right = file->stored + count <= file->size;
    for (size_t i = 0; i < count; i++) {
        right &= bytes[i] == content(file->seed, file->stored++);
    }
    assert_true(right);
    return true;
}

static bool clear_file(void *context) {
    fail_msg("a part of %d bytes was thrown away", (int)((EtherFile *)context)->stored);
    return false;
}

static bool commit_file(void *context) {
    EtherFile *file = context;
    assert_int_equal(file->stored, file->size);
    return file->committed = true;
}

static uint64_t checksum_of(EtherFile *file, uint64_t length) {
    uint64_t checksum = EMPTY_CHECKSUM;
    uint8_t piece[4096];
    for (uint64_t done = 0; done < length; done += sizeof piece) {
        read_file(file, done, piece, MIN(sizeof piece, length - done));
        checksum = checksum_extend(checksum, piece, MIN(sizeof piece, length - done));
    }
    return checksum;
}

static void open_source(Ether *self, unsigned from) {
    EtherFile *file = &self->stations[from].file;
    const FileSource source = {file->size, checksum_of(file, file->size), read_file, file};
    mac_send_file(self->stations[from].mac, &source, self->inside->nodes[from].file_to);
}

static void open_store(Ether *self, unsigned to) {
    EtherFile *file = &self->stations[self->inside->nodes[to].file_from].file;
    const FileStore store = {
        file->stored, checksum_of(file, file->stored), append_file, clear_file, commit_file, file};
    mac_receive_file(self->stations[to].mac, &store, ANY_STATION);
}

void ether_send_file(Ether *self, unsigned from, unsigned to, uint64_t size) {
    self->stations[from].file = (EtherFile){.seed = random_next(&self->random), .size = size};
    self->inside->nodes[from].file_to = to;
    self->inside->nodes[to].file_from = from;
    open_source(self, from);
    if (self->stations[to].mac) {
        open_store(self, to);
    }
}

double ether_finish_file(Ether *self, unsigned from, double limit) {
    const double start = self->seconds;
    while (ether_status(self, from).sending.state != FILE_DONE) {
        assert_between(self->seconds - start, 0.0, limit);
        ether_run(self, 0.05);
    }
    assert_true(self->stations[from].file.committed);
    return self->seconds - start;
}

bool ether_send_packet(Ether *self, unsigned from, unsigned to, Service service, size_t length) {
    static uint8_t bytes[MAX_PACKET_BYTES];
    const bool is_large = length > SMALL_PACKET;
    Flow *flow = &self->stations[from].flows[MIN(to, ETHER_STATIONS)][is_large];
    uint8_t *cursor = bytes;
    wire_put(&cursor, flow->sent, 4);
    wire_put(&cursor, (uint64_t)self->inside->now, 8);
    for (size_t i = (size_t)(cursor - bytes); i < length; i++) {
        bytes[i] = content(flow->sent + length, i);
    }
    flow->sent++;
    return mac_send(self->stations[from].mac,
                    &(StationPacket){service, 0, to, is_large, bytes, length});
}

static void take_packet(void *context, const StationPacket *packet) {
    const Node *node = context;
    Ether *self = node->ether;
    const uint8_t *cursor = packet->bytes;
    const uint32_t number = (uint32_t)wire_take(&cursor, 4);
    const double delay = (double)(self->inside->now - (Samples)wire_take(&cursor, 8)) / ETHER_RATE;
    bool right = true;
    for (size_t i = (size_t)(cursor - packet->bytes); i < packet->length; i++) {
        right &= packet->bytes[i] == content(number + packet->length, i);
    }
    assert_true(right && packet->source != node->address);
    if (packet->destination == ADDRESS_BROADCAST) {
        self->stations[node->address].broadcasts_heard++;
        return;
    }
    Flow *flow =
        &self->stations[packet->source].flows[node->address][packet->length > SMALL_PACKET];
    assert_in_range(number, flow->next, flow->sent - 1);
    flow->next = number + 1;
    flow->delivered++;
    flow->worst_delay = fmax(flow->worst_delay, delay);
}

void ether_stop(Ether *self, unsigned station) {
    arena_destroy(self->inside->nodes[station].arena);
    self->inside->nodes[station].arena = NULL;
    self->stations[station].mac = NULL;
}

void ether_start(Ether *self, unsigned station) {
    ether_stop(self, station);
    Error error;
    Node *node = &self->inside->nodes[station];
    MacSetup setup = self->stations[station].setup;
    setup.seed = random_next(&self->random);
    setup.on_packet = take_packet;
    setup.context = node;
    node->arena = arena_create(&error);
    node->born = self->inside->now;
    self->stations[station].mac = mac_create(node->arena, &setup, &self->ladder, &error);
    assert_ok(self->stations[station].mac, error);
    if (node->file_to != NOBODY) {
        open_source(self, station);
    }
    if (node->file_from != NOBODY) {
        open_store(self, station);
    }
}

MacStatus ether_status(const Ether *self, unsigned station) {
    MacStatus status;
    mac_status(self->stations[station].mac, &status);
    return status;
}

static bool happens(Ether *self, double chance) {
    return chance > 0.0 && random_uniform(&self->random) < chance;
}

static Samples delay_samples(const Ether *self) {
    return (Samples)(self->delay * ETHER_RATE);
}

static void add_arrival(Ether *self, unsigned from, unsigned to, const Turn *turn, size_t index,
                        bool is_late) {
    EtherInside *inside = self->inside;
    const Burst *burst = &turn->bursts[index];
    const size_t bytes = burst->frames * ladder_frame(&self->ladder, burst->format).bytes;
    assert_true(inside->arrival_count < MAX_ARRIVALS && bytes <= MAX_BURST_BYTES);
    Arrival *arrival = inside->arrivals[inside->arrival_count++];
    arrival->from = from;
    arrival->to = to;
    arrival->burst = *burst;
    arrival->burst.start += inside->nodes[from].born + delay_samples(self) +
                            (is_late ? random_below(&self->random, 3 * ETHER_RATE) : 0);
    arrival->announced = false;
    arrival->next_frame = 0;
    arrival->due = arrival->burst.start + self->ladder.rungs[burst->format.rung].overhead;
    memcpy(arrival->frames, turn->frames[index], bytes);
}

static void note_turn(Ether *self, unsigned from, const Turn *turn) {
    Node *node = &self->inside->nodes[from];
    EtherStation *station = &self->stations[from];
    self->turns++;
    node->turns[node->turn_count++ % KEPT_TURNS] =
        (Span){node->born + turn->start, node->born + turn->end};
    if (turn->morse) {
        station->call_signs++;
        station->last_call_sign = self->seconds;
    } else {
        station->longest_turn =
            fmax(station->longest_turn, (double)(turn->end - turn->start) / ETHER_RATE);
    }
    if (turn->burst_count > 1) {
        station->mode_changes += turn->bursts[1].format.rung != node->last_rung;
        node->last_rung = turn->bursts[1].format.rung;
    }
}

static void send_turn(Ether *self, unsigned from, const Turn *turn) {
    note_turn(self, from, turn);
    for (unsigned to = 0; to < ETHER_STATIONS; to++) {
        const bool in_range = self->stations[to].mac && !isnan(self->snr_db[from][to]);
        for (size_t i = 0; in_range && i < turn->burst_count; i++) {
            if (!happens(self, self->faults.burst_loss)) {
                add_arrival(self, from, to, turn, i, happens(self, self->faults.postponement));
            }
            if (happens(self, self->faults.repeat)) {
                add_arrival(self, from, to, turn, i, true);
            }
        }
    }
}

// Whether another signal, or the receiver's own sending, covers the time up to arrival->due.
static bool is_covered(const Ether *self, const Arrival *arrival, Samples length) {
    const EtherStation *receiver = &self->stations[arrival->to];
    for (unsigned other = 0; other < ETHER_STATIONS; other++) {
        const bool is_deaf = other == arrival->to && mac_is_half_duplex(receiver->mac);
        const bool is_heard = other != arrival->from && !isnan(self->snr_db[other][arrival->to]);
        const Samples shift = is_deaf ? 0 : delay_samples(self);
        const Samples tail = is_deaf ? (Samples)(receiver->setup.turnaround * ETHER_RATE) : 0;
        for (size_t i = 0; (is_deaf || is_heard) && self->stations[other].mac && i < KEPT_TURNS;
             i++) {
            const Span turn = self->inside->nodes[other].turns[i];
            if (turn.start + shift < arrival->due &&
                turn.end + shift + tail > arrival->due - length) {
                return true;
            }
        }
    }
    return false;
}

static void hear_frame(Ether *self, Arrival *arrival, const Burst *burst) {
    Mac *mac = self->stations[arrival->to].mac;
    Copy *copies = self->inside->nodes[arrival->to].copies;
    const FrameSize size = ladder_frame(&self->ladder, burst->format);
    const size_t index = arrival->next_frame++;
    const uint8_t *bytes = arrival->frames + index * size.bytes;
    const double snr_db = self->snr_db[arrival->from][arrival->to];
    if (isnan(snr_db) || is_covered(self, arrival, size.samples)) {
        return;
    }
    const int earlier = mac_find_copy(mac, burst, index);
    Copy sum = {0, happens(self, self->faults.frame_loss) ? 0.0 : from_db(snr_db)};
    bool decodes = burst->redundancy == 0;
    if (earlier != NO_COPY) {
        decodes = copies[earlier].crc == crc32_z(0, bytes, size.bytes);
        sum.snr += copies[earlier].snr;
    }
    const double noise_db = random_uniform(&self->random) - 0.5;
    const double needed_db = self->ladder.rungs[burst->format.rung].threshold_db - 0.4 + noise_db;
    decodes &= sum.snr >= from_db(needed_db);
    const int place = mac_hear_frame(mac, burst, index, decodes ? bytes : NULL, snr_db + noise_db);
    if (place != NO_COPY) {
        sum.crc = (uint32_t)crc32_z(0, bytes, size.bytes);
        copies[place] = sum;
    }
}

// False once it is over.
static bool advance_arrival(Ether *self, Arrival *arrival) {
    Mac *mac = self->stations[arrival->to].mac;
    Burst burst = arrival->burst;
    burst.start -= self->inside->nodes[arrival->to].born;
    const Rung *rung = &self->ladder.rungs[burst.format.rung];
    while (arrival->due <= self->inside->now) {
        if (!mac || burst.start < 0 || arrival->next_frame == burst.frames) {
            return false;
        }
        if (arrival->announced) {
            hear_frame(self, arrival, &burst);
        } else if (self->snr_db[arrival->from][arrival->to] > rung->threshold_db + HEADER_DB &&
                   !is_covered(self, arrival, rung->overhead)) {
            mac_hear_burst(mac, &burst);
            arrival->announced = true;
        } else {
            return false;
        }
        arrival->due += ladder_frame(&self->ladder, burst.format).samples;
    }
    return true;
}

static void step(Ether *self) {
    EtherInside *inside = self->inside;
    inside->now += STEP;
    self->seconds = (double)inside->now / ETHER_RATE;
    for (unsigned station = 0; station < ETHER_STATIONS; station++) {
        if (self->stations[station].mac) {
            mac_advance(self->stations[station].mac, inside->now - inside->nodes[station].born);
        }
    }
    size_t kept = 0;
    for (size_t i = 0; i < inside->arrival_count; i++) {
        Arrival *arrival = inside->arrivals[i];
        if (arrival->due > inside->now || advance_arrival(self, arrival)) {
            inside->arrivals[i] = inside->arrivals[kept];
            inside->arrivals[kept++] = arrival;
        }
    }
    inside->arrival_count = kept;
    for (unsigned station = 0; station < ETHER_STATIONS; station++) {
        Mac *mac = self->stations[station].mac;
        const Turn *turn = mac ? mac_next_turn(mac) : NULL;
        if (turn) {
            send_turn(self, station, turn);
        }
    }
}

void ether_run(Ether *self, double seconds) {
    for (const double end = self->seconds + seconds; self->seconds < end;) {
        step(self);
    }
}
