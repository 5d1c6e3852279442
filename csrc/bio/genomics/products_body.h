/* Included by products.c once per instruction set, which defines the macros in capitals. */

TARGET static inline float NAME(total)(VECTOR vector) {
    float lanes[LANES];
    STORE(lanes, vector);
    for (int half = LANES / 2; half > 0; half /= 2)
        for (int i = 0; i < half; i++)
            lanes[i] += lanes[i + half];
    return lanes[0];
}

/* effects = diag(weights) Z' in, for as many markers as the registers hold sums of. */
TARGET static void NAME(project)(const int8_t *const *columns, const float *weights,
                                 const float *in, size_t length, float (*effects)[FOLD_GROUP]) {
    VECTOR sums[AT_ONCE][FOLD_GROUP];
    for (int j = 0; j < AT_ONCE; j++)
        for (int f = 0; f < FOLD_GROUP; f++)
            sums[j][f] = SPREAD(0.0f);
    for (size_t i = 0; i < length; i += LANES)
        for (int j = 0; j < AT_ONCE; j++) {
            VECTOR codes = WIDEN(columns[j] + i);
            for (size_t f = 0; f < FOLD_GROUP; f++)
                sums[j][f] = MULTIPLY_ADD(codes, LOAD(in + f * length + i), sums[j][f]);
        }
    for (int j = 0; j < AT_ONCE; j++)
        for (int f = 0; f < FOLD_GROUP; f++)
            effects[j][f] = weights[j] * NAME(total)(sums[j][f]);
}

/* out += Z effects */
TARGET static void NAME(expand)(const int8_t *const *columns, float (*effects)[FOLD_GROUP],
                                float *out, size_t length) {
    const int8_t *own[AT_ONCE];
    VECTOR factors[AT_ONCE][FOLD_GROUP];
    for (int j = 0; j < AT_ONCE; j++) {
        own[j] = columns[j];
        for (int f = 0; f < FOLD_GROUP; f++)
            factors[j][f] = SPREAD(effects[j][f]);
    }
    for (size_t i = 0; i < length; i += LANES) {
        VECTOR sums[FOLD_GROUP];
        for (size_t f = 0; f < FOLD_GROUP; f++)
            sums[f] = LOAD(out + f * length + i);
        for (int j = 0; j < AT_ONCE; j++) {
            VECTOR codes = WIDEN(own[j] + i);
            for (int f = 0; f < FOLD_GROUP; f++)
                sums[f] = MULTIPLY_ADD(codes, factors[j][f], sums[f]);
        }
        for (size_t f = 0; f < FOLD_GROUP; f++)
            STORE(out + f * length + i, sums[f]);
    }
}

TARGET static void NAME(add_kinship)(const int8_t *const *columns, const float *weights, int count,
                                     const float *in, float *out, size_t length) {
    float effects[MARKER_BLOCK][FOLD_GROUP];
    for (int first = 0; first < count; first += MARKER_BLOCK) {
        int block = count - first < MARKER_BLOCK ? count - first : MARKER_BLOCK;
        for (int j = 0; j < block; j += AT_ONCE)
            NAME(project)(columns + first + j, weights + first + j, in, length, effects + j);
        for (int j = 0; j < block; j += AT_ONCE)
            NAME(expand)(columns + first + j, effects + j, out, length);
    }
}

TARGET static void NAME(damp)(const float *vectors, const float *damping, int rank, const float *in,
                              float *out, size_t length) {
    enum { CHAINS = 4 }; /* independent sums hide the latency of an addition */
    for (int k = 0; k < rank; k++, vectors += length) {
        VECTOR sums[CHAINS];
        for (int c = 0; c < CHAINS; c++)
            sums[c] = SPREAD(0.0f);
        for (size_t i = 0; i < length; i += CHAINS * LANES)
            for (size_t c = 0; c < CHAINS; c++)
                sums[c] =
                    MULTIPLY_ADD(LOAD(vectors + i + c * LANES), LOAD(in + i + c * LANES), sums[c]);
        for (int c = 1; c < CHAINS; c++)
            sums[0] = MULTIPLY_ADD(sums[c], SPREAD(1.0f), sums[0]);
        VECTOR factor = SPREAD(-damping[k] * NAME(total)(sums[0]));
        for (size_t i = 0; i < length; i += LANES)
            STORE(out + i, MULTIPLY_ADD(LOAD(vectors + i), factor, LOAD(out + i)));
    }
}

#undef NAME
#undef TARGET
#undef VECTOR
#undef LANES
#undef AT_ONCE
#undef LOAD
#undef STORE
#undef SPREAD
#undef WIDEN
#undef MULTIPLY_ADD
