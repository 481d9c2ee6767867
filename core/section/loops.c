#include "core/section/loops.h"

#include "core/base/weld.h"

#include <string.h>

enum { MOST_BRIDGED_CHAINS = 8192 };

#define MOST_GAPS 0.25 /* of a loop's own length: a scan's holes are closed, but a bowl isn't given a lid */

/* A piece with those that lie on it. Its end e is known as 2·link + e. */
typedef struct {
    const ph_cut_piece *piece;
    uint32_t nodes[2];
    uint32_t next_at_node[2];
    int votes; /* how many more run its way than the other */
    bool used;
} link;

/* Links in a row, as the ends at which each is entered: path[first] up to path[end]. */
typedef struct {
    size_t first, end;
    double length;
    bool used;
} chain;

typedef struct {
    link *links;
    uint32_t *first_at_node, *path;
    chain *open;
    size_t link_count, path_length, open_count;
    ph_loops *loops;
    double agreement; /* of the loop under way: the length that runs its pieces' way, less the rest */
    double dissent, total_length;
} joiner;

static double distance(ph_flat_point a, ph_flat_point b) {
    return sqrt((a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y));
}

static ph_flat_point point_of(const joiner *j, uint32_t end) {
    return j->links[end / 2].piece->ends[end % 2];
}

static double length_of(const joiner *j, uint32_t end) {
    return distance(point_of(j, end), point_of(j, end ^ 1));
}

static uint32_t node_of(ph_weld *nodes, ph_flat_point point) {
    return ph_weld_pair(nodes, (uint32_t)(int32_t)point.x, (uint32_t)(int32_t)point.y);
}

static bool merge_pieces(joiner *j, const ph_cut_piece *pieces, size_t count, ph_arena *arena) {
    ph_weld nodes = {arena, .words = 2}, pairs = nodes;
    if (!ph_weld_reserve(&nodes, 2 * count) || !ph_weld_reserve(&pairs, count))
        return false;
    for (size_t i = 0; i < count; i++) {
        uint32_t from = node_of(&nodes, pieces[i].ends[0]), to = node_of(&nodes, pieces[i].ends[1]);
        link *l = &j->links[ph_weld_pair(&pairs, PH_MIN(from, to), PH_MAX(from, to))];
        if (!l->piece)
            *l = (link){.piece = &pieces[i], .nodes = {from, to}};
        l->votes += l->nodes[0] == from ? 1 : -1;
    }
    j->link_count = pairs.count;
    return true;
}

/* A piece given both ways is a wall between two bodies, and is dropped, unless most are: then the mesh is two-sided. */
static void attach_links(joiner *j) {
    double balance = 0;
    for (uint32_t i = 0; i < j->link_count; i++)
        balance += length_of(j, 2 * i) * (j->links[i].votes ? 1 : -1);
    for (uint32_t end = 0; end < 2 * j->link_count; end++) {
        link *l = &j->links[end / 2];
        l->used = !l->votes && balance > 0;
        l->next_at_node[end % 2] = j->first_at_node[l->nodes[end % 2]];
        j->first_at_node[l->nodes[end % 2]] = end;
    }
}

static int vote_of(const joiner *j, uint32_t end) {
    int votes = j->links[end / 2].votes;
    return ((votes > 0) - (votes < 0)) * (end % 2 ? -1 : 1);
}

/* An unused link's end at the node, if possible one with this vote. */
static uint32_t leave_node(const joiner *j, uint32_t node, int vote) {
    uint32_t any = PH_NONE;
    for (uint32_t end = j->first_at_node[node]; end != PH_NONE; end = j->links[end / 2].next_at_node[end % 2]) {
        if (!j->links[end / 2].used && vote_of(j, end) == vote)
            return end;
        any = j->links[end / 2].used ? any : end;
    }
    return any;
}

static void reverse_path(joiner *j, chain c) {
    for (size_t low = c.first, high = c.end; low < high--; low++) {
        uint32_t kept = j->path[low];
        j->path[low] = j->path[high] ^ 1;
        j->path[high] = kept ^ 1;
    }
}

/* Goes on from the chain's end as far as it can. True if that leads back to its start. */
static bool extend(joiner *j, chain *c) {
    uint32_t first = j->path[c->first], home = j->links[first / 2].nodes[first % 2];
    for (;;) {
        uint32_t last = j->path[c->end - 1], node = j->links[last / 2].nodes[(last ^ 1) % 2];
        uint32_t next = node == home ? PH_NONE : leave_node(j, node, vote_of(j, last));
        if (next == PH_NONE)
            return node == home;
        j->links[next / 2].used = true;
        j->path[c->end++] = next;
        c->length += length_of(j, next);
    }
}

static void add_piece(joiner *j, ph_flat_point from, ph_flat_point to, ph_cut_source source) {
    ph_buffer_append(&j->loops->pieces, &(ph_cut_piece){{from, to}, source}, sizeof(ph_cut_piece));
}

static void add_chain(joiner *j, chain c) {
    for (size_t i = c.first; i < c.end; i++) {
        add_piece(j, point_of(j, j->path[i]), point_of(j, j->path[i] ^ 1), j->links[j->path[i] / 2].piece->source);
        j->agreement += vote_of(j, j->path[i]) * length_of(j, j->path[i]);
    }
}

/* Turns the loop that begins at this byte the way that most of it runs, and gives it one colour and one part. */
static void finish_loop(joiner *j, size_t start, double length) {
    const ph_buffer *buffer = &j->loops->pieces;
    if (buffer->failed)
        return;
    ph_cut_piece *first = (ph_cut_piece *)(buffer->data + start), *end = (ph_cut_piece *)(buffer->data + buffer->size);
    double sums[4] = {0};
    for (const ph_cut_piece *p = first; p < end; p++) {
        const double parts[4] = {p->source.color.r, p->source.color.g, p->source.color.b, 1};
        for (int i = 0; i < 4; i++)
            sums[i] += parts[i] * distance(p->ends[0], p->ends[1]);
    }
    ph_cut_source mean = {{(float)(sums[0] / sums[3]), (float)(sums[1] / sums[3]), (float)(sums[2] / sums[3]), 1},
                          first < end ? first->source.part : 0};
    for (ph_cut_piece *p = first; p < end; p++)
        *p = (ph_cut_piece){{p->ends[j->agreement < 0], p->ends[j->agreement >= 0]}, mean};
    j->dissent += length - fabs(j->agreement);
    j->total_length += length;
}

static void follow_links(joiner *j) {
    for (uint32_t i = 0; i < j->link_count; i++) {
        if (j->links[i].used)
            continue;
        j->links[i].used = true;
        j->path[j->path_length] = 2 * i;
        chain c = {j->path_length, j->path_length + 1, length_of(j, 2 * i), false};
        bool closed = extend(j, &c);
        if (!closed) {
            reverse_path(j, c);
            closed = extend(j, &c);
        }
        j->path_length = c.end;
        if (!closed) {
            j->open[j->open_count++] = c;
            continue;
        }
        size_t start = j->loops->pieces.size;
        j->agreement = 0;
        add_chain(j, c);
        finish_loop(j, start, c.length);
    }
}

/* The unused chain with an end nearest to the point and nearer than `gap`, turned to start there; or NULL. */
static chain *nearest_chain(joiner *j, ph_flat_point point, double gap, double length) {
    chain *best = NULL;
    bool backwards = false;
    for (chain *c = j->open; j->open_count <= MOST_BRIDGED_CHAINS && c < j->open + j->open_count; c++)
        for (int side = 0; side < 2 && !c->used; side++) {
            double own = distance(point, point_of(j, side ? j->path[c->end - 1] ^ 1 : j->path[c->first]));
            if (own < gap && own < MOST_GAPS * (length + c->length)) {
                gap = own;
                best = c;
                backwards = side;
            }
        }
    if (backwards)
        reverse_path(j, *best);
    return best;
}

static void bridge_gaps(joiner *j, chain *c) {
    size_t start = j->loops->pieces.size;
    ph_flat_point home = point_of(j, j->path[c->first]);
    double length = 0, gaps = 0;
    j->agreement = 0;
    while (c) {
        c->used = true;
        add_chain(j, *c);
        length += c->length;
        uint32_t last = j->path[c->end - 1];
        ph_flat_point end = point_of(j, last ^ 1);
        c = nearest_chain(j, end, distance(end, home), length);
        ph_flat_point next = c ? point_of(j, j->path[c->first]) : home;
        add_piece(j, end, next, j->links[last / 2].piece->source);
        gaps += distance(end, next);
    }
    if (gaps <= MOST_GAPS * length)
        finish_loop(j, start, length);
    else
        j->loops->pieces.size = start;
}

bool ph_find_loops(ph_loops *loops, const ph_cut_piece *pieces, size_t count, ph_arena *arena) {
    *loops = (ph_loops){0};
    joiner j = {.links = PH_NEW_ZEROED(arena, link, count),
                .first_at_node = PH_NEW(arena, uint32_t, 2 * count),
                .path = PH_NEW(arena, uint32_t, count),
                .open = PH_NEW(arena, chain, count),
                .loops = loops};
    if (!j.links || !j.first_at_node || !j.path || !j.open || !merge_pieces(&j, pieces, count, arena))
        return false;
    memset(j.first_at_node, 0xFF, 2 * count * sizeof *j.first_at_node);
    attach_links(&j);
    follow_links(&j);
    for (chain *c = j.open; c < j.open + j.open_count; c++)
        if (!c->used)
            bridge_gaps(&j, c);
    loops->trust_winding = j.dissent < 0.1 * j.total_length;
    return !loops->pieces.failed;
}
