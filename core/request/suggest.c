#include "core/request/suggest.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

enum { LONGEST = 32 };

static bool same(char a, char b) {
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

int ph_edit_distance(const char *a, const char *b) {
    int rows = (int)strnlen(a, LONGEST), columns = (int)strnlen(b, LONGEST), cost[LONGEST + 1][LONGEST + 1] = {0};
    for (int i = 0; i <= rows; i++)
        for (int j = 0; j <= columns; j++) {
            if (!i || !j) {
                cost[i][j] = i + j;
                continue;
            }
            int gap = PH_MIN(cost[i - 1][j], cost[i][j - 1]) + 1;
            cost[i][j] = PH_MIN(gap, cost[i - 1][j - 1] + !same(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && same(a[i - 1], b[j - 2]) && same(a[i - 2], b[j - 1]))
                cost[i][j] = PH_MIN(cost[i][j], cost[i - 2][j - 2] + 1);
        }
    int shorter = PH_MIN(rows, columns);
    return shorter >= 3 && cost[shorter][shorter] == 0 ? PH_MIN(cost[rows][columns], 1) : cost[rows][columns];
}

bool ph_is_slip(const char *word, int edits) {
    size_t length = strlen(word);
    return length >= 3 && edits <= (length >= 7 ? 2 : 1);
}

void ph_suggestion_consider(ph_suggestion *suggestion, const char *candidate) {
    int edits = ph_edit_distance(suggestion->word, candidate);
    if (!suggestion->best || edits < suggestion->distance) {
        suggestion->best = candidate;
        suggestion->distance = edits;
    }
    size_t used = strlen(suggestion->all);
    snprintf(suggestion->all + used, sizeof suggestion->all - used, "%s%s", used ? ", " : "", candidate);
}

void ph_suggestion_write(const ph_suggestion *suggestion, char *text, size_t size) {
    if (ph_is_slip(suggestion->word, suggestion->distance))
        snprintf(text, size, "did you mean %s?", suggestion->best);
    else
        snprintf(text, size, "use one of: %s", suggestion->all);
}
