#include "core/base/matrix.h"

ph_mat4 ph_mat4_identity(void) {
    return ph_mat4_scaling((ph_vec3){1, 1, 1});
}

ph_mat4 ph_mat4_translation(ph_vec3 offset) {
    return (ph_mat4){{{1, 0, 0, offset.x}, {0, 1, 0, offset.y}, {0, 0, 1, offset.z}, {0, 0, 0, 1}}};
}

ph_mat4 ph_mat4_scaling(ph_vec3 factors) {
    return (ph_mat4){{{factors.x, 0, 0, 0}, {0, factors.y, 0, 0}, {0, 0, factors.z, 0}, {0, 0, 0, 1}}};
}

void ph_sincos_degrees(double degrees, double *sine, double *cosine) {
    int quarters = 0;
    double rest = remquo(degrees, 90, &quarters) * (M_PI / 180);
    const double turn[4] = {sin(rest), cos(rest), 0 - sin(rest), -cos(rest)};
    *sine = turn[quarters & 3];
    *cosine = turn[(quarters + 1) & 3];
}

ph_mat4 ph_mat4_rotation(double degrees, ph_vec3 axis) {
    double s, c;
    ph_sincos_degrees(degrees, &s, &c);
    ph_vec3 a = ph_vec3_unit(axis), b = ph_vec3_scale(a, 1 - c);
    return (ph_mat4){{{a.x * a.x + (1 - a.x * a.x) * c, b.x * a.y - s * a.z, b.x * a.z + s * a.y, 0},
                      {b.y * a.x + s * a.z, a.y * a.y + (1 - a.y * a.y) * c, b.y * a.z - s * a.x, 0},
                      {b.z * a.x - s * a.y, b.z * a.y + s * a.x, a.z * a.z + (1 - a.z * a.z) * c, 0},
                      {0, 0, 0, 1}}};
}

ph_mat4 ph_mat4_mul(ph_mat4 left, ph_mat4 right) {
    ph_mat4 product = {0};
    for (int row = 0; row < 4; row++)
        for (int k = 0; k < 4; k++)
            for (int column = 0; column < 4; column++)
                product.m[row][column] += left.m[row][k] * right.m[k][column];
    return product;
}

ph_mat4 ph_mat4_transpose(ph_mat4 matrix) {
    ph_mat4 turned;
    for (int row = 0; row < 4; row++)
        for (int column = 0; column < 4; column++)
            turned.m[row][column] = matrix.m[column][row];
    return turned;
}

static double cofactor(const ph_mat4 *matrix, int row, int column) {
    static const int others[4][3] = {{1, 2, 3}, {0, 2, 3}, {0, 1, 3}, {0, 1, 2}};
    const int *columns = others[column];
    ph_vec3 minor[3];
    for (int i = 0; i < 3; i++) {
        const double *entries = matrix->m[others[row][i]];
        minor[i] = (ph_vec3){entries[columns[0]], entries[columns[1]], entries[columns[2]]};
    }
    double volume = ph_vec3_dot(minor[0], ph_vec3_cross(minor[1], minor[2]));
    return (row + column) % 2 ? 0 - volume : volume;
}

double ph_mat4_determinant(ph_mat4 matrix) {
    double sum = 0;
    for (int column = 0; column < 4; column++)
        sum += matrix.m[3][column] * cofactor(&matrix, 3, column);
    return sum;
}

bool ph_mat4_invert(ph_mat4 matrix, ph_mat4 *inverse) {
    double determinant = ph_mat4_determinant(matrix);
    bool finite = isfinite(determinant);
    for (int row = 0; row < 4; row++)
        for (int column = 0; column < 4; column++) {
            inverse->m[column][row] = cofactor(&matrix, row, column) / determinant;
            finite = finite && isfinite(inverse->m[column][row]);
        }
    return finite;
}

ph_mat4 ph_mat4_for_normals(ph_mat4 matrix) {
    ph_vec3 rows[3], crossed[3];
    double largest = 0;
    for (int i = 0; i < 3; i++)
        rows[i] = ph_vec4_xyz(ph_mat4_row(&matrix, i));
    for (int i = 0; i < 3; i++) {
        crossed[i] = ph_vec3_cross(rows[(i + 1) % 3], rows[(i + 2) % 3]);
        largest = fmax(largest, ph_vec3_length(crossed[i]));
    }
    ph_mat4 normals = ph_mat4_identity();
    double factor = (ph_vec3_dot(rows[0], crossed[0]) < 0 ? -1 : 1) / largest;
    for (int i = 0; i < 3 && largest > 0; i++) {
        normals.m[i][0] = crossed[i].x * factor;
        normals.m[i][1] = crossed[i].y * factor;
        normals.m[i][2] = crossed[i].z * factor;
    }
    return normals;
}
