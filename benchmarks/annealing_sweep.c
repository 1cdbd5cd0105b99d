/* The sweep of refimpl/annealing/replicas.py in bare C: the same gates, coins and comparison.
 *
 *     cc -O3 -march=native -DWORDS=256 annealing_sweep.c -o sweep -lm && ./sweep FILE BETA SWEEPS
 *
 * benchmarks/annealing.py writes FILE: arrays of 64-bit integers, each after its length. They are
 * the fields of a Circuit, and the table of coins. Prints the CPU seconds, and the mean energy. */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

typedef int64_t word;
enum { PERIOD = 512, LINE = PERIOD + 256, GATE = 5 };
#define EACH _Pragma("GCC ivdep") for (int w = 0; w < WORDS; w++)
#define ROW(wire) (rows + ((wire) >> 1) * WORDS)
#define NOT(wire) (((wire) & 1) - 1)

static word *rows, *coins, *gates;

static word *array(FILE *file, word *length) {
    if (fread(length, 8, 1, file) != 1) exit(1);
    word *values = malloc(8 * *length + 8);
    if (fread(values, 8, *length, file) != (size_t)*length) exit(1);
    return values;
}

static const word *toss(double chance) {
    static uint64_t state = 88172645463325252u;
    state ^= state << 13, state ^= state >> 7, state ^= state << 17;
    double number = (state >> 11) * 0x1p-53 * PERIOD;
    word start = number;
    return coins + (word)(chance * PERIOD + (number - start)) * LINE + start;
}

static void run(word from, word to) {
    for (const word *g = gates + from; g < gates + to; g += GATE) {
        const word *a = ROW(g[0]), *b = ROW(g[1]), *c = ROW(g[2]);
        word na = NOT(g[0]), nb = NOT(g[1]), nc = NOT(g[2]), *low = ROW(g[3]);
        if (g[4] < 0) {
            EACH low[w] = (a[w] ^ na) & (b[w] ^ nb) & (c[w] ^ nc);
            continue;
        }
        word *high = ROW(g[4]);
        EACH {
            word x = a[w] ^ na, y = b[w] ^ nb, z = c[w] ^ nc;
            low[w] = x ^ y ^ z, high[w] = (x & y) | (z & (x ^ y));
        }
    }
}

int main(int argc, char **argv) {
    FILE *file = argc == 4 ? fopen(argv[1], "rb") : NULL;
    if (!file) return 2;
    word length, sums;
    gates = array(file, &length);
    word *gate_starts = array(file, &sums), *digits = array(file, &length);
    word *digit_starts = array(file, &length), used = *array(file, &length);
    coins = array(file, &length);
    word variables = sums - 2, zero = 2 * variables + 1;
    rows = aligned_alloc(64, 8 * WORDS * (used + 1));
    for (word row = 0; row <= used; row++) {
        const word *heads = toss(row < variables ? 0.5 : 0);
        EACH rows[row * WORDS + w] = heads[w];
    }
    double odds[64], digit_chance[64];
    for (int j = 0; j < 64; j++) {
        odds[j] = exp(-ldexp(atof(argv[2]), j));
        digit_chance[j] = odds[j] / (1 + odds[j]);
    }

    clock_t began = clock();
    for (int sweep = atoi(argv[3]); sweep > 0; sweep--)
        for (word v = 0; v < variables; v++) {
            run(gate_starts[v], gate_starts[v + 1]);
            word *value = rows + v * WORDS, *carry = value, *out = rows + used * WORDS;
            word *own = digits + digit_starts[v], sign = digit_starts[v + 1] - digit_starts[v] - 1;
            for (word j = 0; j < sign; j++) {
                if (own[j] == zero && carry == value) continue;
                const word *digit = ROW(own[j]), *heads = toss(digit_chance[j]), n = NOT(own[j]);
                EACH {
                    word x = digit[w] ^ value[w] ^ n;
                    out[w] = (x & carry[w]) | (heads[w] & (x | carry[w]));
                }
                carry = out;
            }
            const word *digit = ROW(own[sign]), n = NOT(own[sign]);
            const word *overflow = toss(odds[sign]), *attempt = toss(0.95);
            EACH value[w] ^= attempt[w] & (~(digit[w] ^ value[w] ^ n) | overflow[w] | carry[w]);
        }
    double seconds = (double)(clock() - began) / CLOCKS_PER_SEC, energy = 0;

    run(gate_starts[variables], gate_starts[variables + 1]);
    for (word at = digit_starts[variables], j = 0; at < digit_starts[variables + 1]; at++, j++)
        for (int w = 0; w < WORDS; w++)
            energy += ldexp(__builtin_popcountll(ROW(digits[at])[w] ^ NOT(digits[at])), j);
    printf("%f %f\n", seconds, energy / (64 * WORDS));
}
