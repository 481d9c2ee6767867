/* Prints the seconds that assimp takes merely to read a file, with no post-processing. */
#include "tests/bench/timing.h"

#include <assimp/cimport.h>

int main(int argc, char **argv) {
    if (argc != 2)
        give_up("usage: assimp_read FILE");
    double start = ph_now();
    const struct aiScene *scene = aiImportFile(argv[1], 0);
    if (!scene)
        give_up(aiGetErrorString());
    printf("%.9f\n", ph_now() - start);
    aiReleaseImport(scene);
    return 0;
}
