/* Times whole requests on one keep-alive connection to a daemon on loopback.
 *
 *     client PORT TARGET SECONDS GAP_SECONDS
 *
 * Each frame's azimuth is appended to TARGET. Every answer must be a whole PNG. */
#include "core/base/buffer.h"
#include "tests/bench/timing.h"

#include <arpa/inet.h>
#include <string.h>

enum { HEAD_ROOM = 64 << 10, PATIENCE_SECONDS = 120 };

typedef struct {
    int connection;
    const char *target;
    ph_buffer reply;
} client;

static void receive(client *self, size_t most) {
    uint8_t *room = ph_buffer_reserve(&self->reply, most + 1);
    ssize_t count = room ? recv(self->connection, room, most, 0) : 0;
    if (count <= 0)
        give_up("the daemon stopped answering");
    self->reply.size += (size_t)count;
    room[count] = 0;
}

static void fetch(void *context, int azimuth) {
    client *self = context;
    char request[2048];
    int length =
        snprintf(request, sizeof request, "GET %s%d HTTP/1.1\r\nHost: localhost\r\n\r\n", self->target, azimuth);
    if (length >= (int)sizeof request || send(self->connection, request, (size_t)length, MSG_NOSIGNAL) != length)
        give_up("cannot send the request");
    const char *head, *head_end;
    self->reply.size = 0;
    do {
        receive(self, HEAD_ROOM);
        head = (const char *)self->reply.data;
    } while (!(head_end = strstr(head, "\r\n\r\n")));
    const char *field = strcasestr(head, "\r\nContent-Length:");
    if (strncmp(head, "HTTP/1.1 200", 12) != 0 || !field)
        give_up(head);
    size_t end = (size_t)(head_end + 4 - head) + strtoul(strchr(field, ':') + 1, NULL, 10);
    while (self->reply.size < end)
        receive(self, end - self->reply.size);
    if (memcmp(self->reply.data + end - 8, "IEND", 4) != 0 && memcmp(self->reply.data + end - 22, "PK\5\6", 4) != 0)
        give_up("the answer is neither a PNG nor an npz");
}

int main(int argc, char **argv) {
    if (argc != 5)
        give_up("usage: client PORT TARGET SECONDS GAP_SECONDS");
    struct sockaddr_in address = {AF_INET, htons(atoi(argv[1])), {htonl(INADDR_LOOPBACK)}, {0}};
    const struct timeval patience = {.tv_sec = PATIENCE_SECONDS};
    client self = {socket(AF_INET, SOCK_STREAM, 0), .target = argv[2]};
    if (self.connection < 0 || setsockopt(self.connection, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience) != 0 ||
        connect(self.connection, (struct sockaddr *)&address, sizeof address) != 0)
        give_up("cannot reach the daemon");
    time_frames(fetch, &self, atof(argv[3]), atof(argv[4]));
    ph_buffer_release(&self.reply);
    return 0;
}
