/* Structs and descriptors, sent over a local socket. These leave the cause of a failure in errno. */
#pragma once

#include "core/base/common.h"

enum { PH_MOST_MESSAGE_DESCRIPTORS = 3 };

/* Only the last descriptors may be −1. */
bool ph_message_send(int socket, const void *bytes, size_t size, const int *descriptors, size_t count);

/* Those that were not sent become −1, and so do all on failure. */
bool ph_message_receive(int socket, void *bytes, size_t size, int *descriptors, size_t count);
