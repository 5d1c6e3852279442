#include "operators/qr.h"

#include <math.h>
#include <string.h>

#include "support/portable_math.h"

#define NEGLIGIBLE 1e-290 /* a sum of squares that is about to underflow */

/* The room holds a block of `height` rows, by columns, of which those before `first` are zero. */
static void absorb_block(triangle r, int height, int first) {
    double *shares = r.room + (size_t)r.n * QR_BLOCK;
    for (int k = first; k < r.n; k++) {
        double *column = r.room + k * height, *row = r.rows + k * r.stride;
        double squares = r.kernels->dot(column, column, height);
        if (!(squares > NEGLIGIBLE))
            continue;
        double norm = sqrt(row[k] * row[k] + squares), head = row[k] + norm;
        int rest = r.n - k - 1;
        r.kernels->dots(column + height, rest, column, height, shares);
        for (int l = 0; l < rest; l++) {
            double share = (row[k + 1 + l] + shares[l] / head) / norm;
            row[k + 1 + l] = share * head - row[k + 1 + l];
            shares[l] = -share;
        }
        row[k] = norm;
        r.kernels->add_multiples(column + height, rest, shares, column, height);
    }
}

void qr_factorise(triangle r, const double *columns, int length, const double *weights) {
    memset(r.rows, 0, (size_t)(r.n * r.stride) * sizeof *r.rows);
    for (int top = 0; top < length; top += QR_BLOCK) {
        int height = lesser_int(QR_BLOCK, length - top);
        for (int k = 0; k < r.n; k++) {
            double *column = r.room + k * height;
            memcpy(column, columns + (size_t)k * (size_t)length + top,
                   (size_t)height * sizeof *column);
            for (int i = 0; weights && i < height; i++)
                column[i] *= weights[top + i];
        }
        absorb_block(r, height, 0);
    }
}

void qr_add_diagonal(triangle r, const double *diagonal) {
    for (int top = 0; top < r.n; top += QR_BLOCK) {
        int count = lesser_int(QR_BLOCK, r.n - top), height = padded(count);
        memset(r.room, 0, (size_t)(r.n * height) * sizeof *r.room);
        for (int i = 0; i < count; i++)
            r.room[(top + i) * height + i] = diagonal[top + i];
        absorb_block(r, height, top);
    }
}
