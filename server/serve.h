/* `pinhole serve`: the daemon. */
#pragma once

/* argv[0] is "serve". Returns the exit status, once a signal has stopped the daemon. */
int ph_serve_main(int argc, char **argv);
