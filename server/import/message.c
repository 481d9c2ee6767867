#include "server/import/message.h"

#include "server/files.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

typedef union {
    struct cmsghdr header;
    char room[CMSG_SPACE(PH_MOST_MESSAGE_DESCRIPTORS * sizeof(int))];
} descriptor_list;

bool ph_message_send(int socket, const void *bytes, size_t size, const int *descriptors, size_t count) {
    while (count && descriptors[count - 1] < 0)
        count--;
    descriptor_list list = {.room = {0}};
    struct msghdr message = {.msg_iov = &(struct iovec){(void *)bytes, size}, .msg_iovlen = 1};
    if (count) {
        list.header = (struct cmsghdr){
            .cmsg_len = CMSG_LEN(count * sizeof(int)), .cmsg_level = SOL_SOCKET, .cmsg_type = SCM_RIGHTS};
        memcpy(list.room + CMSG_LEN(0), descriptors, count * sizeof(int));
        message.msg_control = &list;
        message.msg_controllen = CMSG_SPACE(count * sizeof(int));
    }
    return TEMP_FAILURE_RETRY(sendmsg(socket, &message, MSG_NOSIGNAL)) == (ssize_t)size;
}

bool ph_message_receive(int socket, void *bytes, size_t size, int *descriptors, size_t count) {
    descriptor_list list = {.room = {0}};
    struct msghdr message = {.msg_iov = &(struct iovec){bytes, size},
                             .msg_iovlen = 1,
                             .msg_control = &list,
                             .msg_controllen = CMSG_LEN(count * sizeof(int))};
    ssize_t got = TEMP_FAILURE_RETRY(recvmsg(socket, &message, MSG_WAITALL | MSG_CMSG_CLOEXEC));
    bool whole = got == (ssize_t)size && !(message.msg_flags & MSG_CTRUNC);
    for (size_t i = 0; i < count; i++) {
        descriptors[i] = -1;
        if (list.header.cmsg_len >= CMSG_LEN((i + 1) * sizeof(int)))
            memcpy(&descriptors[i], list.room + CMSG_LEN(i * sizeof(int)), sizeof(int));
        if (!whole)
            ph_close(&descriptors[i]);
    }
    if (!whole && got >= 0)
        errno = message.msg_flags & MSG_CTRUNC ? EMFILE : EPIPE;
    return whole;
}
