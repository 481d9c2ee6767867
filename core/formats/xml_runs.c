#include "core/formats/xml_runs.h"

#include "core/base/buffer.h"

/* A run costs as much as a few elements do. */
enum { SHORTEST_RUN = 3, LONGEST_LEAD = 16 };

/* What comes before a number, as two words to compare under masks. */
typedef struct {
    uint64_t words[2], masks[2];
    size_t size;
} lead;

static lead lead_of(const char *text) {
    lead own = {.size = PH_MIN(strlen(text), LONGEST_LEAD)};
    memcpy(own.words, text, own.size);
    memset(own.masks, 0xFF, own.size);
    return own;
}

static inline bool has_lead(const uint8_t *at, const uint8_t *end, const lead *own) {
    return end - at > LONGEST_LEAD &&
           !(((ph_u64_at(at) & own->masks[0]) ^ own->words[0]) | ((ph_u64_at(at + 8) & own->masks[1]) ^ own->words[1]));
}

static inline const uint8_t *read_number(const uint8_t *at, const uint8_t *end, bool is_whole, double *number) {
    if (!is_whole)
        return *at < 128 ? ph_parse_number(at, end, number) : NULL;
    int64_t whole = 0;
    at = ph_parse_integer(at, end, &whole);
    *number = (double)whole;
    return at;
}

/* Returns where it ends, or NULL. */
static inline const uint8_t *read_element(const uint8_t *at, const uint8_t *end, const lead leads[3], bool are_whole,
                                          double numbers[3]) {
    for (int i = 0; i < 3; i++)
        if (!has_lead(at, end, &leads[i]) || !(at = read_number(at + leads[i].size, end, are_whole, &numbers[i])))
            return NULL;
    if (end - at < 4 || *at++ != '"')
        return NULL;
    if (*at == ' ')
        at++;
    return at[0] == '/' && at[1] == '>' ? at + 2 : NULL;
}

/* As many as there are at the start of its text, which it sets the size of. */
static void read_run(ph_xml_run *run, const uint8_t *end, const lead leads[3], bool are_whole, ph_xml_runs *found) {
    const uint8_t *at = run->text.data;
    size_t count = 0, line_ends = 0;
    for (;;) {
        size_t total = run->first + 3 * (count + 1);
        if (total > found->numbers.room && !ph_grow(&found->numbers.items, &found->numbers.room, total, sizeof(double)))
            break;
        if (!(at = read_element(at, end, leads, are_whole, found->numbers.items + total - 3)))
            break;
        run->text.size = (size_t)(at - run->text.data);
        run->line_ends = line_ends;
        count++;
        for (; at < end - 1 && *at != '<'; at++) {
            if (*at == '\n' || *at == '\r')
                line_ends += *at == '\n' || at[1] != '\n';
            else if (*at != ' ' && *at != '\t')
                break;
        }
    }
    run->count = count;
}

void ph_xml_find_runs(ph_bytes text, const ph_xml_form *forms, size_t form_count, ph_xml_runs *found) {
    lead leads[PH_XML_MOST_FORMS][3] = {0};
    for (size_t i = 0; i < 3 * form_count; i++)
        leads[i / 3][i % 3] = lead_of(forms[i / 3].leads[i % 3]);
    found->runs.count = found->numbers.count = 0;
    const uint8_t *at = text.data, *end = text.data + text.size;
    while (form_count && at < end && (at = memchr(at, '<', (size_t)(end - at)))) {
        ph_xml_run run = {.text.data = at, .first = found->numbers.count};
        while (run.form < form_count && !has_lead(at, end, leads[run.form]))
            run.form++;
        if (run.form < form_count)
            read_run(&run, end, leads[run.form], forms[run.form].are_whole, found);
        at += PH_MAX(run.text.size, 1);
        if (run.count >= SHORTEST_RUN &&
            ph_grow(&found->runs.items, &found->runs.room, found->runs.count + 1, sizeof run)) {
            found->runs.items[found->runs.count++] = run;
            found->numbers.count += 3 * run.count;
        }
    }
}
