/* Crossover's random numbers. Columns 2k and 2k + 1 get the low and high 16 bits of
 *     h = (key + k * HASH_STEP);  h = (h ^ h >> 16) * HASH_FIRST;
 *     h = (h ^ h >> 15) * HASH_SECOND;  h ^= h >> 15,
 * which needs only 32-bit multiplies, so that a vector register hashes many columns at once. */
#ifndef PYDE_CROSSOVER_HASH_H
#define PYDE_CROSSOVER_HASH_H

#define HASH_STEP 0x9E3779B9u
#define HASH_FIRST 0x21F0AAADu
#define HASH_SECOND 0x735A2D97u

#endif
