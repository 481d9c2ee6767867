#include "clients/cli/command.h"
#include "clients/web/assets.h"
#include "core/base/common.h"
#include "server/import/fork_server.h"
#include "server/serve.h"

#include <stdio.h>
#include <string.h>

typedef struct {
    const char *name;
    int (*run)(int argc, char **argv);
    const char *summary; /* NULL: not for users */
} command;

static int serve(int argc, char **argv) {
    return ph_serve_main(argc, argv, ph_web_asset);
}

static const command commands[] = {
    {"serve", serve, "run the daemon"},
    {"render", ph_offline_main, "draw pictures of model files, with no daemon"},
    {"vertices", ph_offline_main, "print a model's vertices at each stage of a view"},
    {"camera", ph_offline_main, "print a view's matrices"},
    {"parts", ph_offline_main, "print a model's parts, with their names and measures"},
    {"pick", ph_offline_main, "print what lies under given pixels"},
    {"info", ph_offline_main, "print a model's format, counts and bounds"},
    {"health", ph_health_main, "tell whether a daemon answers"},
    {"import", ph_fork_server_main, NULL},
};

static void print_usage(FILE *to) {
    fputs("pinhole draws 3D models on the CPU, over HTTP or from the command line.\n\n"
          "Usage: pinhole COMMAND [ARGUMENT]...\n\nCommands:\n",
          to);
    for (const command *next = commands; next < commands + PH_COUNT(commands); next++)
        if (next->summary)
            fprintf(to, "  %-10s%s\n", next->name, next->summary);
    fputs("\nExamples:\n"
          "  pinhole serve models/\n"
          "  pinhole render bunny.obj -o bunny.png camera.azimuth=45\n"
          "  pinhole render models/ -o thumbnails/ width=256\n"
          "\n'pinhole COMMAND --help' tells more; 'pinhole --version' prints the version.\n",
          to);
}

static const command *find_command(const char *name) {
    for (const command *next = commands; next < commands + PH_COUNT(commands); next++)
        if (strcmp(next->name, name) == 0)
            return next;
    return NULL;
}

int main(int argc, char **argv) {
    if (argc < 2) {
        print_usage(stderr);
        return PH_EXIT_WRONG_CALL;
    }
    const command *chosen = find_command(argv[1]);
    if (chosen)
        return chosen->run(argc - 1, argv + 1);
    if (strcmp(argv[1], "--version") == 0) {
        puts("pinhole " PH_VERSION);
        return PH_EXIT_DONE;
    }
    if (strcmp(argv[1], "--help") != 0 && strcmp(argv[1], "-h") != 0 && strcmp(argv[1], "help") != 0) {
        ph_say(argv[1], "there is no such command; 'pinhole --help' lists them");
        return PH_EXIT_WRONG_CALL;
    }
    chosen = argc > 2 ? find_command(argv[2]) : NULL;
    if (chosen && chosen->summary)
        return chosen->run(2, (char *[]){argv[2], "--help", NULL});
    print_usage(stdout);
    return PH_EXIT_DONE;
}
