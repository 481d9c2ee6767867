/* `pinhole import`: the short-lived, confined process in which the daemon has each file parsed. */
#pragma once

/* It takes its order on standard input, so it is of no use by hand. */
int ph_importer_main(int argc, char **argv);
