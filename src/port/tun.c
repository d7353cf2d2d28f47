// A Linux TUN interface as a port. It changes only what is not yet as it should be, so an interface
// that root has prepared needs no right.
#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <ifaddrs.h>
#include <linux/if_tun.h>
#include <linux/rtnetlink.h>
#include <net/if.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/text.h"
#include "port/port.h"
#include "port/readable.h"

#define TUN_DEVICE "/dev/net/tun"
#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-."

typedef struct TunPort {
    Port port;
    int descriptor;
    const char *const *addresses;
    size_t address_count;
} TunPort;

typedef struct Prefix {
    uint8_t family, bits;
    size_t size;
    uint8_t address[sizeof(struct in6_addr)];
} Prefix;

static bool wait_for_packet(Port *port, double seconds) {
    return wait_until_readable(((TunPort *)port)->descriptor, seconds);
}

static bool read_packet(Port *port, uint8_t *bytes, size_t capacity, size_t *count, Error *error) {
    const ssize_t got = TEMP_FAILURE_RETRY(read(((TunPort *)port)->descriptor, bytes, capacity));
    *count = (size_t)MAX(got, 0);
    return got >= 0 || errno == EAGAIN ||
           error_set_errno(error, ERROR_RUNTIME, "cannot read the interface %s", port->name);
}

// The kernel refuses what is not IP, and everything while the interface is down.
static PortResult write_packet(Port *port, const uint8_t *bytes, size_t count, Error *error) {
    if (TEMP_FAILURE_RETRY(write(((TunPort *)port)->descriptor, bytes, count)) < 0) {
        error_set_errno(error, ERROR_RUNTIME, "the interface %s refuses a packet", port->name);
        return PORT_DROPPED;
    }
    return PORT_WRITTEN;
}

static bool parse_prefix(const char *text, Prefix *prefix, Error *error) {
    char host[INET6_ADDRSTRLEN + 1] = "";
    const size_t length = strcspn(text, "/");
    text_append(host, sizeof host, "%.*s", (int)length, text);
    const bool is_ipv6 = strchr(host, ':') != NULL;
    const char *figures = text + length + (text[length] == '/');
    const unsigned long bits = strtoul(figures, NULL, 10);
    *prefix = (Prefix){.family = is_ipv6 ? AF_INET6 : AF_INET,
                       .bits = (uint8_t)bits,
                       .size = is_ipv6 ? sizeof(struct in6_addr) : sizeof(struct in_addr)};
    const bool has_bits =
        *figures && !figures[strspn(figures, "0123456789")] && bits <= 8 * prefix->size;
    return (has_bits && inet_pton(prefix->family, host, prefix->address) == 1) ||
           error_set(
               error, ERROR_INPUT,
               "'%s' is not an address with a prefix length, such as 10.73.0.1/24 or fd73::1/64",
               text);
}

// For the current errno.
static bool explain_failure(const TunPort *self, const char *action, Error *error) {
    const char *name = self->port.name;
    const bool lacks_right = errno == EPERM || errno == EACCES;
    error_set_errno(error, ERROR_RUNTIME, "cannot %s the interface %s", action, name);
    if (!lacks_right) {
        return false;
    }
    char *text = error->message;
    const size_t size = sizeof error->message;
    text_append(text, size, ". Have root prepare it, once: ");
    if (access(TUN_DEVICE, R_OK | W_OK) != 0) {
        text_append(text, size, "sudo chmod 666 " TUN_DEVICE " && ");
    }
    if (self->descriptor < 0 && if_nametoindex(name) != 0) {
        text_append(text, size, "sudo ip tuntap del dev %s mode tun && ", name);
    }
    if (self->descriptor < 0) {
        text_append(text, size, "sudo ip tuntap add dev %s mode tun user %u && ", name, geteuid());
    }
    for (size_t i = 0; i < self->address_count; i++) {
        text_append(text, size, "sudo ip address replace %s dev %s && ", self->addresses[i], name);
    }
    text_append(text, size, "sudo ip link set %s up", name);
    return false;
}

static void close_interface(void *port) {
    close(((TunPort *)port)->descriptor);
}

static bool attach(TunPort *self, Arena *arena, Error *error) {
    struct ifreq request = {.ifr_flags = IFF_TUN | IFF_NO_PI};
    text_append(request.ifr_name, sizeof request.ifr_name, "%s", self->port.name);
    const int descriptor = open(TUN_DEVICE, O_RDWR | O_NONBLOCK | O_CLOEXEC);
    if (descriptor < 0) {
        return explain_failure(self, "use " TUN_DEVICE " for", error);
    }
    if (ioctl(descriptor, TUNSETIFF, &request) != 0) {
        explain_failure(self, errno == EINVAL ? "make a TUN of" : "open", error);
        close(descriptor);
        return false;
    }
    self->descriptor = descriptor;
    arena_defer(arena, close_interface, self);
    return arena_ok(arena, error);
}

static bool has_address(const char *name, const Prefix *prefix) {
    struct ifaddrs *all = NULL;
    bool found = false;
    getifaddrs(&all);
    for (const struct ifaddrs *entry = all; entry; entry = entry->ifa_next) {
        const struct sockaddr *any = entry->ifa_addr;
        if (any && any->sa_family == prefix->family && strcmp(entry->ifa_name, name) == 0) {
            const size_t offset = prefix->family == AF_INET
                                      ? offsetof(struct sockaddr_in, sin_addr)
                                      : offsetof(struct sockaddr_in6, sin6_addr);
            found |= memcmp((const char *)any + offset, prefix->address, prefix->size) == 0;
        }
    }
    freeifaddrs(all);
    return found;
}

// Sets errno if it fails.
static bool ask_kernel(struct nlmsghdr *request) {
    struct {
        struct nlmsghdr header;
        struct nlmsgerr outcome;
    } answer = {0};
    request->nlmsg_flags |= NLM_F_REQUEST | NLM_F_ACK;
    const int route = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_ROUTE);
    if (route < 0) {
        return false;
    }
    const bool answered = send(route, request, request->nlmsg_len, 0) >= 0 &&
                          recv(route, &answer, sizeof answer, 0) >= 0;
    const int failure = answered ? -answer.outcome.error : errno;
    close(route);
    errno = failure;
    return failure == 0;
}

static bool add_address(const char *name, const Prefix *prefix) {
    struct {
        struct nlmsghdr header;
        struct ifaddrmsg message;
        struct rtattr attribute;
        uint8_t address[sizeof prefix->address];
    } request = {
        .header = {.nlmsg_len =
                       (uint32_t)NLMSG_LENGTH(sizeof request.message + RTA_LENGTH(prefix->size)),
                   .nlmsg_type = RTM_NEWADDR,
                   .nlmsg_flags = NLM_F_CREATE | NLM_F_REPLACE},
        .message = {.ifa_family = prefix->family,
                    .ifa_prefixlen = prefix->bits,
                    .ifa_flags = IFA_F_NODAD,
                    .ifa_index = if_nametoindex(name)},
        .attribute = {.rta_len = (unsigned short)RTA_LENGTH(prefix->size), .rta_type = IFA_LOCAL},
    };
    memcpy(request.address, prefix->address, prefix->size);
    return ask_kernel(&request.header);
}

static bool is_up(const char *name) {
    struct ifreq request = {0};
    text_append(request.ifr_name, sizeof request.ifr_name, "%s", name);
    const int any = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (any >= 0) {
        ioctl(any, SIOCGIFFLAGS, &request);
        close(any);
    }
    return request.ifr_flags & IFF_UP;
}

static bool bring_up(const char *name) {
    struct {
        struct nlmsghdr header;
        struct ifinfomsg message;
    } request = {
        .header = {.nlmsg_len = sizeof request, .nlmsg_type = RTM_NEWLINK},
        .message = {.ifi_index = (int)if_nametoindex(name),
                    .ifi_flags = IFF_UP,
                    .ifi_change = IFF_UP},
    };
    return ask_kernel(&request.header);
}

static bool configure(const TunPort *self, const Prefix *prefixes, Error *error) {
    const char *name = self->port.name;
    for (size_t i = 0; i < self->address_count; i++) {
        if (!has_address(name, &prefixes[i]) && !add_address(name, &prefixes[i])) {
            return explain_failure(self, "give an address to", error);
        }
    }
    return is_up(name) || bring_up(name) || explain_failure(self, "bring up", error);
}

static bool check_name(const char *name, Error *error) {
    const size_t length = strlen(name);
    return (length > 0 && length < IFNAMSIZ && strspn(name, NAME_CHARACTERS) == length) ||
           error_set(error, ERROR_INPUT,
                     "'%s': an interface's name has 1 to %d letters, figures, _, - and .", name,
                     IFNAMSIZ - 1);
}

Port *tun_port_open(Arena *arena, const char *name, const char *const *addresses,
                    size_t address_count, Error *error) {
    static const PortOperations operations = {
        .wait = wait_for_packet, .read = read_packet, .write = write_packet};
    TunPort *self = ARENA_NEW(arena, TunPort, 1);
    Prefix *prefixes = ARENA_NEW(arena, Prefix, address_count + 1);
    if (!arena_ok(arena, error) || !check_name(name, error)) {
        return NULL;
    }
    for (size_t i = 0; i < address_count; i++) {
        if (!parse_prefix(addresses[i], &prefixes[i], error)) {
            return NULL;
        }
    }
    *self = (TunPort){.port = {.operations = &operations, .name = name, .kind = PAYLOAD_DATAGRAM},
                      .descriptor = -1,
                      .addresses = addresses,
                      .address_count = address_count};
    return attach(self, arena, error) && configure(self, prefixes, error) ? &self->port : NULL;
}
