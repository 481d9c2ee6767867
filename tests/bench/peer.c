/* The peer: llvmpipe through OSMesa, then libpng.
 *
 *     peer MESH.ply SIDE multisample|blit|average SECONDS OUT.png
 *
 * The three ways give 4 samples a pixel: by multisampling, or at twice the size, halved by GL or by a loop of ours.
 * OUT.png is the view from azimuth 37. */
#define GL_GLEXT_PROTOTYPES
#include "core/base/buffer.h"
#include "core/base/vector.h"
#include "tests/bench/timing.h"

#include <GL/osmesa.h>
#include <malloc.h>
#include <png.h>
#include <string.h>

typedef enum { MULTISAMPLE, BLIT, AVERAGE } method;

typedef struct {
    float position[3], normal[3];
} vertex;

typedef struct {
    method way;
    int side;
    GLsizei index_count;
    GLuint framebuffer;
    uint8_t *surface, *pixels; /* OSMesa's, and the finished picture; both have the bottom row first */
    ph_buffer png;
} peer;

static void *allocate(size_t count, size_t size) {
    void *memory = calloc(count, size);
    if (!memory)
        give_up("out of memory");
    return memory;
}

static ph_vec3 position_of(const vertex *corner) {
    return (ph_vec3){corner->position[0], corner->position[1], corner->position[2]};
}

static void add_normals(vertex *vertices, size_t vertex_count, const uint32_t *indices, size_t triangle_count) {
    for (const uint32_t *face = indices; face < indices + 3 * triangle_count; face += 3) {
        ph_vec3 origin = position_of(&vertices[face[0]]);
        ph_vec3 normal = ph_vec3_cross(ph_vec3_sub(position_of(&vertices[face[1]]), origin),
                                       ph_vec3_sub(position_of(&vertices[face[2]]), origin));
        for (int corner = 0; corner < 3; corner++) {
            float *sum = vertices[face[corner]].normal;
            sum[0] += (float)normal.x, sum[1] += (float)normal.y, sum[2] += (float)normal.z;
        }
    }
    for (size_t i = 0; i < vertex_count; i++) {
        float *sum = vertices[i].normal;
        ph_vec3 unit = ph_vec3_unit((ph_vec3){sum[0], sum[1], sum[2]});
        sum[0] = (float)unit.x, sum[1] = (float)unit.y, sum[2] = (float)unit.z;
    }
}

static void upload(GLenum target, void *data, size_t size) {
    GLuint buffer;
    glGenBuffers(1, &buffer);
    glBindBuffer(target, buffer);
    glBufferData(target, (GLsizeiptr)size, data, GL_STATIC_DRAW);
    free(data);
}

/* Reads only the layout that the benchmark itself writes. */
static GLsizei upload_mesh(const char *path) {
    FILE *file = fopen(path, "rb");
    size_t vertex_count = 0, triangle_count = 0, items = 0;
    for (char line[128]; file && fgets(line, sizeof line, file) && strcmp(line, "end_header\n") != 0;) {
        sscanf(line, "element vertex %zu", &vertex_count);
        sscanf(line, "element face %zu", &triangle_count);
    }
    if (!vertex_count || !triangle_count)
        give_up("cannot read the mesh");
    vertex *vertices = allocate(vertex_count, sizeof *vertices);
    uint32_t *indices = allocate(triangle_count, 3 * sizeof *indices);
    for (size_t i = 0; i < vertex_count; i++)
        items += fread(vertices[i].position, sizeof vertices[i].position, 1, file);
    for (size_t i = 0; i < triangle_count && fgetc(file) == 3; i++)
        items += fread(indices + 3 * i, 3 * sizeof *indices, 1, file);
    fclose(file);
    if (items != vertex_count + triangle_count)
        give_up("the mesh is cut short");
    add_normals(vertices, vertex_count, indices, triangle_count);
    upload(GL_ARRAY_BUFFER, vertices, vertex_count * sizeof *vertices);
    upload(GL_ELEMENT_ARRAY_BUFFER, indices, triangle_count * 3 * sizeof *indices);
    glEnableClientState(GL_VERTEX_ARRAY);
    glEnableClientState(GL_NORMAL_ARRAY);
    glVertexPointer(3, GL_FLOAT, sizeof(vertex), NULL);
    glNormalPointer(GL_FLOAT, sizeof(vertex), (const void *)offsetof(vertex, normal)); // NOLINT(*-int-to-ptr): GL's way
    return (GLsizei)(3 * triangle_count);
}

static void attach(GLenum attachment, GLenum format, int side, int samples) {
    GLuint buffer;
    glGenRenderbuffers(1, &buffer);
    glBindRenderbuffer(GL_RENDERBUFFER, buffer);
    glRenderbufferStorageMultisample(GL_RENDERBUFFER, samples, format, side, side);
    glFramebufferRenderbuffer(GL_FRAMEBUFFER, attachment, GL_RENDERBUFFER, buffer);
}

static int drawn_side(const peer *self) {
    return self->way == MULTISAMPLE ? self->side : 2 * self->side;
}

static void make_surfaces(peer *self) {
    int side = self->way == AVERAGE ? 2 * self->side : self->side;
    self->surface = allocate((size_t)side * side, 4);
    self->pixels = self->way == AVERAGE ? allocate((size_t)self->side * self->side, 4) : self->surface;
    OSMesaContext context = OSMesaCreateContextExt(OSMESA_RGBA, self->way == AVERAGE ? 24 : 0, 0, 0, NULL);
    if (!context || !OSMesaMakeCurrent(context, self->surface, GL_UNSIGNED_BYTE, side, side) ||
        !strstr((const char *)glGetString(GL_RENDERER), "llvmpipe"))
        give_up("OSMesa gives no llvmpipe context");
    if (self->way == AVERAGE)
        return;
    int samples = self->way == MULTISAMPLE ? 4 : 0;
    glGenFramebuffers(1, &self->framebuffer);
    glBindFramebuffer(GL_FRAMEBUFFER, self->framebuffer);
    attach(GL_COLOR_ATTACHMENT0, GL_RGBA8, drawn_side(self), samples);
    attach(GL_DEPTH_ATTACHMENT, GL_DEPTH_COMPONENT24, drawn_side(self), samples);
}

static void set_scene(const peer *self) {
    const double near = 2.8, far = 5, top = near * tan(15 * M_PI / 180);
    glViewport(0, 0, drawn_side(self), drawn_side(self));
    glEnable(GL_DEPTH_TEST);
    glEnable(GL_LIGHTING);
    glEnable(GL_LIGHT0);
    glMatrixMode(GL_PROJECTION);
    glFrustum(-top, top, -top, top, near, far);
    glMatrixMode(GL_MODELVIEW);
}

/* Two channels at a time, in 16-bit halves of a word. */
static void average_quads(const uint32_t *restrict large, uint32_t *restrict small, size_t side) {
    const uint32_t mask = 0x00FF00FF, half = 0x00020002;
    for (size_t y = 0; y < side; y++, large += 4 * side, small += side)
        for (size_t x = 0; x < side; x++) {
            uint32_t a = large[2 * x], b = large[2 * x + 1], c = large[2 * (side + x)], d = large[2 * (side + x) + 1];
            uint32_t even = (a & mask) + (b & mask) + (c & mask) + (d & mask) + half;
            uint32_t odd = (a >> 8 & mask) + (b >> 8 & mask) + (c >> 8 & mask) + (d >> 8 & mask) + half;
            small[x] = (even >> 2 & mask) | (odd >> 2 & mask) << 8;
        }
}

static void append_bytes(png_structp png, png_bytep bytes, size_t count) {
    ph_buffer_append(png_get_io_ptr(png), bytes, count);
}

static void encode(peer *self) {
    png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, NULL, NULL, NULL);
    png_infop info = png_create_info_struct(png);
    self->png.size = 0;
    png_set_write_fn(png, &self->png, append_bytes, NULL);
    png_set_compression_level(png, 1);
    png_set_filter(png, PNG_FILTER_TYPE_BASE, PNG_FILTER_UP);
    png_set_IHDR(png, info, self->side, self->side, 8, PNG_COLOR_TYPE_RGBA, PNG_INTERLACE_NONE, 0, 0);
    png_write_info(png, info);
    for (size_t y = self->side; y-- > 0;)
        png_write_row(png, self->pixels + y * self->side * 4);
    png_write_end(png, NULL);
    png_destroy_write_struct(&png, &info);
}

static void draw(void *context, int azimuth) {
    peer *self = context;
    glBindFramebuffer(GL_FRAMEBUFFER, self->framebuffer);
    glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
    glLoadIdentity();
    glTranslated(0, 0, -3.9);
    glRotated(20, 1, 0, 0);
    glRotated(-azimuth, 0, 1, 0);
    glDrawElements(GL_TRIANGLES, self->index_count, GL_UNSIGNED_INT, NULL);
    if (self->way != AVERAGE) {
        glBindFramebuffer(GL_DRAW_FRAMEBUFFER, 0);
        glBlitFramebuffer(0, 0, drawn_side(self), drawn_side(self), 0, 0, self->side, self->side, GL_COLOR_BUFFER_BIT,
                          self->way == BLIT ? GL_LINEAR : GL_NEAREST);
        glBindFramebuffer(GL_FRAMEBUFFER, 0);
    }
    glFinish();
    if (self->way == AVERAGE)
        average_quads((const uint32_t *)self->surface, (uint32_t *)self->pixels, self->side);
    encode(self);
}

int main(int argc, char **argv) {
    if (argc != 6)
        give_up("usage: peer MESH.ply SIDE multisample|blit|average SECONDS OUT.png");
    /* Without these, page faults slow llvmpipe several times over. */
    mallopt(M_TRIM_THRESHOLD, -1);
    mallopt(M_MMAP_MAX, 0);
    setenv("LP_NUM_THREADS", "0", 1);
    setenv("GALLIUM_DRIVER", "llvmpipe", 1);
    peer self = {.way = argv[3][0] == 'm' ? MULTISAMPLE : argv[3][0] == 'b' ? BLIT : AVERAGE, .side = atoi(argv[2])};
    make_surfaces(&self);
    self.index_count = upload_mesh(argv[1]);
    set_scene(&self);
    time_frames(draw, &self, atof(argv[4]), 0);

    draw(&self, AZIMUTH_STEP);
    FILE *file = fopen(argv[5], "wb");
    if (glGetError() || !file || fwrite(self.png.data, self.png.size, 1, file) != 1 || fclose(file) != 0)
        give_up("GL failed, or the picture cannot be written");
    exit(0);
}
