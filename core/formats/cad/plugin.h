/* What pinhole and its OpenCASCADE plug-in tell each other. The plug-in calls nothing of pinhole's but the host. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The plug-in's one symbol, a ph_cad_plugin. Raise its number with any change to this file. */
#define PH_CAD_PLUGIN ph_cad_plugin_1

#define PH_CAD_NONE UINT32_MAX

typedef enum { PH_CAD_STEP, PH_CAD_IGES } ph_cad_format;

typedef struct {
    const uint8_t *data;
    size_t size;
} ph_cad_file;

typedef struct {
    void *context;
    void (*warn)(void *context, const char *text);
    /* Why a reading fails: how the file is damaged, or NULL if memory ran out. */
    void (*fail)(void *context, const char *damage);
    /* A file that the model names. If there is none, the host has warned. */
    bool (*find_file)(void *context, const char *name, ph_cad_file *file);
    /* Whether so many are within the limits. If not, the reading is to fail, and the host knows why. */
    bool (*allows)(void *context, double vertices, double primitives);
    int threads;
} ph_cad_host;

/* A face's triangles, or a curve's lines, on vertices of its own. */
typedef struct {
    const double *positions; /* three each */
    const float *normals;    /* three each, of the true surface, and zero where it has none; NULL for a curve */
    const uint32_t *corners; /* three a triangle, anticlockwise from outside; a curve just joins its vertices in turn */
    size_t vertex_count, triangle_count;
    uint32_t color;   /* or PH_CAD_NONE, for that of its node */
    uint32_t surface; /* the same for those of a body's faces that have no true edge between them */
} ph_cad_patch;

typedef struct {
    const ph_cad_patch *patches;
    size_t patch_count;
} ph_cad_body;

/* A node may be the child of many, and a body belong to many nodes. */
typedef struct {
    const char *name;
    double matrix[3][4];
    const uint32_t *children;
    size_t child_count;
    uint32_t body, color; /* either may be PH_CAD_NONE */
} ph_cad_node;

/* Lengths are in the file's unit. */
typedef struct {
    const ph_cad_node *nodes; /* the last is the root */
    const ph_cad_body *bodies;
    const float *colors; /* four each: linear, and alpha */
    size_t node_count, color_count;
    double unit_meters; /* 0 if the file doesn't say */
} ph_cad_scene;

typedef struct {
    /* One at a time in a process, as OpenCASCADE's settings and parsers are global. */
    ph_cad_scene *(*read)(ph_cad_format format, ph_cad_file file, const ph_cad_host *host);
    void (*release)(ph_cad_scene *scene);
} ph_cad_plugin;
