// Self-clocked fair queueing (Golestani, 1994). A packet's finish time is
//   F = max(F of the packet last taken, F of its flow's last packet) + length
// and packets leave in the order of F. Their bytes lie in chains of cells.
#include "mac/two_way/packet_queue.h"

#include <string.h>

#include "mac/two_way/byte_window.h"

enum {
    MAX_PACKETS = 2048,
    CELL_BYTES = 256,
    CELLS = 16384,
};

typedef struct Entry {
    uint64_t finish;
    uint32_t flow;
    uint16_t length, first_cell;
    uint8_t destination, service;
} Entry;

typedef struct Destination {
    uint64_t clock;
    size_t bytes, service_bytes[SERVICE_COUNT];
} Destination;

struct PacketQueue {
    Entry entries[MAX_PACKETS]; // by finish time
    size_t count;
    Destination destinations[ADDRESS_BROADCAST + 1];
    uint8_t cells[CELLS][CELL_BYTES];
    uint16_t next_cell[CELLS];
    uint16_t first_free;
    size_t free_cells;
    uint64_t drops;
};

PacketQueue *packet_queue_create(Arena *arena, Error *error) {
    PacketQueue *self = ARENA_NEW(arena, PacketQueue, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    for (size_t cell = 0; cell < CELLS; cell++) {
        self->next_cell[cell] = (uint16_t)(cell + 1);
    }
    self->free_cells = CELLS;
    return self;
}

// Copies its bytes to `room`, unless that is NULL.
static void remove_entry(PacketQueue *self, Entry *entry, uint8_t *room) {
    uint16_t cell = entry->first_cell;
    for (size_t done = 0; done < entry->length; done += CELL_BYTES) {
        if (room) {
            memcpy(room + done, self->cells[cell], MIN(CELL_BYTES, entry->length - done));
        }
        const uint16_t next = self->next_cell[cell];
        self->next_cell[cell] = self->first_free;
        self->first_free = cell;
        self->free_cells++;
        cell = next;
    }
    Destination *destination = &self->destinations[entry->destination];
    destination->bytes -= RECORD_HEADER_BYTES + entry->length;
    destination->service_bytes[entry->service] -= RECORD_HEADER_BYTES + entry->length;
    self->count--;
    memmove(entry, entry + 1, (size_t)(self->entries + self->count - entry) * sizeof *entry);
}

static void insert_entry(PacketQueue *self, const StationPacket *packet, uint64_t finish) {
    size_t place = self->count++;
    for (; place > 0 && self->entries[place - 1].finish > finish; place--) {
        self->entries[place] = self->entries[place - 1];
    }
    self->entries[place] = (Entry){finish,
                                   packet->flow,
                                   (uint16_t)packet->length,
                                   self->first_free,
                                   (uint8_t)packet->destination,
                                   (uint8_t)packet->service};
    for (size_t done = 0; done < packet->length; done += CELL_BYTES) {
        memcpy(self->cells[self->first_free], packet->bytes + done,
               MIN(CELL_BYTES, packet->length - done));
        self->first_free = self->next_cell[self->first_free];
        self->free_cells--;
    }
    Destination *destination = &self->destinations[packet->destination];
    destination->bytes += RECORD_HEADER_BYTES + packet->length;
    destination->service_bytes[packet->service] += RECORD_HEADER_BYTES + packet->length;
}

static bool same_service(const Entry *entry, const StationPacket *packet) {
    return entry->destination == packet->destination && entry->service == packet->service;
}

static uint64_t finish_time(const PacketQueue *self, const StationPacket *packet) {
    uint64_t start = self->destinations[packet->destination].clock;
    for (size_t i = self->count; i-- > 0;) {
        if (same_service(&self->entries[i], packet) && self->entries[i].flow == packet->flow) {
            start = MAX(start, self->entries[i].finish);
            break;
        }
    }
    return start + RECORD_HEADER_BYTES + packet->length;
}

static bool within_limit(const PacketQueue *self, const StationPacket *packet, size_t limit) {
    const size_t waiting = packet_queue_service_bytes(self, packet->destination, packet->service);
    return waiting == 0 || waiting + packet->length <= limit;
}

bool packet_queue_has_room(const PacketQueue *self, const StationPacket *packet, size_t limit) {
    return within_limit(self, packet, limit) && self->count < MAX_PACKETS &&
           divide_up(packet->length, CELL_BYTES) <= self->free_cells;
}

// The packet that would wait longest, if it would wait longer than the new one.
static Entry *find_victim(PacketQueue *self, const StationPacket *packet, uint64_t finish,
                          bool of_any_service) {
    Entry *victim = NULL;
    int64_t longest = (int64_t)(finish - self->destinations[packet->destination].clock);
    for (Entry *entry = self->entries; entry < self->entries + self->count; entry++) {
        const int64_t wait =
            (int64_t)(entry->finish - self->destinations[entry->destination].clock);
        if (wait > longest && (of_any_service || same_service(entry, packet))) {
            victim = entry;
            longest = wait;
        }
    }
    return victim;
}

bool packet_queue_add(PacketQueue *self, const StationPacket *packet, size_t limit) {
    const uint64_t finish = finish_time(self, packet);
    while (!packet_queue_has_room(self, packet, limit)) {
        Entry *victim = find_victim(self, packet, finish, within_limit(self, packet, limit));
        self->drops++;
        if (!victim) {
            return false;
        }
        remove_entry(self, victim, NULL);
    }
    insert_entry(self, packet, finish);
    return true;
}

bool packet_queue_take(PacketQueue *self, unsigned destination, StationPacket *packet,
                       uint8_t *room) {
    if (packet_queue_bytes(self, destination) == 0) {
        return false;
    }
    Entry *entry = self->entries;
    while (entry->destination != destination) {
        entry++;
    }
    *packet = (StationPacket){.service = (Service)entry->service,
                              .destination = destination,
                              .flow = entry->flow,
                              .bytes = room,
                              .length = entry->length};
    self->destinations[destination].clock = entry->finish;
    remove_entry(self, entry, room);
    return true;
}

void packet_queue_drop_all(PacketQueue *self, unsigned destination) {
    StationPacket packet;
    while (packet_queue_take(self, destination, &packet, NULL)) {
        self->drops++;
    }
}

size_t packet_queue_bytes(const PacketQueue *self, unsigned destination) {
    return self->destinations[destination].bytes;
}

size_t packet_queue_service_bytes(const PacketQueue *self, unsigned destination, Service service) {
    return self->destinations[destination].service_bytes[service];
}

uint64_t packet_queue_drops(const PacketQueue *self) {
    return self->drops;
}
